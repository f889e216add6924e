//! Runs the library's parser over JSON-LD, twice.
//!
//! The standard drops a statement that has an unmapped key or a bad term, and the parser says
//! nothing. A second pass, in which the parser checks no term, finds those statements to warn of.

use super::expanded_size::count_expansion;
use super::nesting::check_json_nesting;
use super::tracked::line_of_failure;
use crate::error::{Error, Result};
use crate::formats::document::{Document, DocumentPart, Skipped};
use crate::formats::format::Format;
use crate::formats::read::errors::missing_language_tag;
use crate::formats::read::options::ParseOptions;
use crate::terms::key::Parts;
use crate::terms::vocabulary::LANG_STRING;
use oxrdf::{BlankNodeRef, GraphName, Literal, NamedNodeRef, Quad, Term, TermRef};
use oxrdfio::{RdfParser, RdfSyntaxError};
use std::io::Read;

pub fn read_json_ld(mut input: impl Read, options: &ParseOptions) -> Result<Document> {
    // From a stream, the parser takes quadratic time for a long string, and refuses a longer one.
    let mut text = Vec::new();
    input.read_to_end(&mut text)?;
    if text.trim_ascii().is_empty() {
        return Ok(Document::default());
    }
    check_json_nesting(&text)?;
    count_expansion(&text, options.base.as_deref(), &options.expansion)?;
    let mut parser = RdfParser::from_format(Format::JsonLd.for_library());
    if let Some(base) = &options.base {
        parser = parser.with_base_iri(base).map_err(Error::input)?;
    }
    let mut document = match parse(parser.clone(), &text, checked_by_library) {
        Ok(document) => document,
        // The standard makes an error of a few bad terms, such as a datatype that is no IRI.
        Err(_) if options.lenient => parse(parser.clone().lenient(), &text, only_if_good)?,
        Err(error) => return Err(error),
    };

    let mut has_mapped_key = false;
    for quad in parser.lenient().for_slice(&text).map_while(Result::ok) {
        has_mapped_key = has_mapped_key || check_term((&quad.predicate).into()).is_ok();
        if let Err(cause) = check_quad(&quad) {
            document.skipped.note(cause);
        }
    }
    // JSON with no key that stands for an IRI is not JSON-LD with a bad term.
    let may_be_empty = options.lenient && has_mapped_key;
    if !may_be_empty
        && document.has_no_triples()
        && let Some(cause) = document.skipped.causes.first()
    {
        return Err(Error::input(format!("this JSON has no triples: {cause}")));
    }
    Ok(document)
}

/// `admit` gives the quad to keep, if any.
fn parse(
    parser: RdfParser,
    text: &[u8],
    admit: fn(Quad) -> Result<Option<Quad>>,
) -> Result<Document> {
    let locate = |error: Error| match error.position() {
        Some(_) => error,
        None => line_of_failure(parser.clone(), text).mark(error),
    };
    let mut quads = parser.clone().for_slice(text);
    let mut part = DocumentPart::default();
    let mut prefixes = Vec::new();
    while let Some(quad) = quads.next() {
        let quad = quad.map_err(|error| locate(explain_syntax_error(&error)))?;
        if let Some(quad) = admit(quad)? {
            part.push_quad(quad.as_ref());
        }
        // A context has a scope, so no prefix is left at the end.
        if prefixes.is_empty() {
            prefixes.extend(quads.prefixes().map(|(name, iri)| (name.into(), iri.into())));
        }
    }
    Ok(Document::of_one_part(part, prefixes, Skipped::default()))
}

fn checked_by_library(quad: Quad) -> Result<Option<Quad>> {
    match Parts::from_term(quad.object.as_ref()) {
        Parts::Typed(text, LANG_STRING) => Err(missing_language_tag(text)),
        _ => Ok(Some(quad)),
    }
}

fn only_if_good(mut quad: Quad) -> Result<Option<Quad>> {
    if check_quad(&quad).is_err() {
        return Ok(None);
    }
    // A parser that does not check a tag does not put it into lower case either.
    if let Parts::Tagged(text, tag) = Parts::from_term(quad.object.as_ref()) {
        let tag = tag.to_ascii_lowercase();
        quad.object = Term::from(Literal::new_language_tagged_literal_unchecked(text, tag));
    }
    Ok(Some(quad))
}

fn check_quad(quad: &Quad) -> Result<()> {
    check_term((&quad.subject).into())?;
    check_term((&quad.predicate).into())?;
    check_term((&quad.object).into())?;
    match &quad.graph_name {
        GraphName::NamedNode(name) => check_term(name.into()),
        GraphName::BlankNode(name) => check_term(name.into()),
        GraphName::DefaultGraph => Ok(()),
    }
}

fn check_term(term: TermRef<'_>) -> Result<()> {
    match Parts::from_term(term) {
        Parts::Iri(iri) | Parts::Typed(_, iri) if NamedNodeRef::new(iri).is_err() => {
            Err(Error::input(format!("{iri:?} is no IRI, and no @context makes it one")))
        }
        Parts::Blank(label) if BlankNodeRef::new(label).is_err() => {
            Err(Error::input(format!("{label:?} is no label of a blank node")))
        }
        Parts::Tagged(_, tag) if Literal::new_language_tagged_literal("", tag).is_err() => {
            Err(Error::input(format!("{tag:?} is no language tag")))
        }
        Parts::Typed(text, LANG_STRING) => Err(missing_language_tag(text)),
        _ => Ok(()),
    }
}

fn explain_syntax_error(error: &RdfSyntaxError) -> Error {
    let message = error.to_string();
    if message.contains("LoadDocumentCallback") {
        return Error::input(
            "a remote @context is never fetched; put the context into the document",
        );
    }
    match error.location() {
        Some(span) => Error::input(message).at(span.start.line + 1, span.start.column + 1),
        None => Error::input(message),
    }
}
