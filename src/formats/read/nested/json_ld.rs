//! Reads JSON-LD.
//!
//! The standard drops a statement that has an unmapped key or a bad term, and the parser says
//! nothing. A second pass, in which the parser checks no term, finds those statements to warn of.

use super::guard::GuardedInput;
use super::json_nesting::JsonNesting;
use super::library::{library_parser, parse_document};
use super::tracked::TrackedInput;
use crate::error::{Error, Result};
use crate::formats::document::{Document, DocumentPart};
use crate::formats::format::Format;
use crate::formats::read::options::ParseOptions;
use crate::terms::key::Parts;
use oxrdf::{GraphName, Literal, NamedNodeRef, Quad, TermRef};
use oxrdfio::RdfParser;
use std::io::Read;

pub fn read_json_ld(text: impl Read, options: &ParseOptions) -> Result<Document> {
    let parser = library_parser(Format::JsonLd, options)?;
    let mut text = TrackedInput::new(text);
    parse_twice(parser, &mut text).map_err(|error| text.locate(error))
}

fn parse_twice(parser: RdfParser, text: impl Read) -> Result<Document> {
    let mut nesting = JsonNesting::default();
    let guarded = GuardedInput { input: text, guard: &mut nesting };
    let mut document = parse_document(parser.clone(), guarded)?;

    for quad in parser.lenient().for_slice(&nesting.text).map_while(Result::ok) {
        if let Err(cause) = check_quad(&quad) {
            document.skipped.note(cause);
        }
    }
    let has_no_triples = document.parts.iter().all(DocumentPart::is_empty);
    if has_no_triples && let Some(cause) = document.skipped.causes.first() {
        return Err(Error::input(format!("this JSON has no triples: {cause}")));
    }
    Ok(document)
}

fn check_quad(quad: &Quad) -> Result<()> {
    check_term((&quad.subject).into())?;
    check_term((&quad.predicate).into())?;
    check_term((&quad.object).into())?;
    if let GraphName::NamedNode(name) = &quad.graph_name {
        check_term(name.into())?;
    }
    Ok(())
}

fn check_term(term: TermRef<'_>) -> Result<()> {
    match Parts::from_term(term) {
        Parts::Iri(iri) | Parts::Typed(_, iri) if NamedNodeRef::new(iri).is_err() => {
            Err(Error::input(format!("{iri:?} is no IRI, and no @context makes it one")))
        }
        Parts::Tagged(_, tag) if Literal::new_language_tagged_literal("", tag).is_err() => {
            Err(Error::input(format!("{tag:?} is no language tag")))
        }
        _ => Ok(()),
    }
}
