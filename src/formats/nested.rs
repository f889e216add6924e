//! Reads RDF/XML and JSON-LD. Each is one nested whole, so it is parsed on one thread.

use super::document::{Document, Part};
use super::format::Format;
use super::guard::{Guarded, JsonNesting, XmlEntities};
use super::read::ParseOptions;
use super::tracked::Tracked;
use super::xml_input::Normalised;
use crate::error::{Error, ErrorKind, Result};
use crate::terms::key::Parts;
use crate::terms::vocabulary::LANG_STRING;
use oxrdf::{GraphName, Literal, NamedNodeRef, Quad, TermRef};
use oxrdfio::{RdfParseError, RdfParser, RdfSyntaxError};
use std::io::Read;

pub fn read(text: impl Read, format: Format, options: &ParseOptions) -> Result<Document> {
    let mut parser = RdfParser::from_format(format.for_library());
    if let Some(base) = &options.base {
        parser = parser.with_base_iri(base).map_err(Error::input)?;
    }
    let mut text = Tracked::new(text);
    let outcome = if format == Format::RdfXml {
        parse(parser, Guarded(Normalised::new(&mut text), &mut XmlEntities::new(options.max_bytes)))
    } else {
        json_ld(parser, &mut text)
    };
    outcome.map_err(|error| match (error.kind(), error.position()) {
        (ErrorKind::BadInput | ErrorKind::TooLarge, None) => text.position().mark(error),
        _ => error,
    })
}

fn parse(parser: RdfParser, text: impl Read) -> Result<Document> {
    let (mut quads, mut part, mut prefixes) =
        (parser.for_reader(text), Part::default(), Vec::new());
    while let Some(quad) = quads.next() {
        let quad = quad.map_err(|error| match error {
            RdfParseError::Io(error) => error.into(),
            RdfParseError::Syntax(error) => explained(&error),
        })?;
        if let Parts::Typed(text, LANG_STRING) = Parts::from_term(quad.object.as_ref()) {
            return Err(untagged(text));
        }
        part.push_quad(quad.as_ref());
        // These formats scope their prefixes, so none is left at the end.
        if prefixes.is_empty() {
            prefixes.extend(quads.prefixes().map(|(name, iri)| (name.into(), iri.into())));
        }
    }
    prefixes.sort();
    part.end_chunk(0);
    Ok(Document { parts: vec![part], prefixes, ..Document::default() })
}

/// The standard drops a statement with an unmapped key or a bad term, and the parser says nothing.
/// A second pass, in which it checks no term, finds those to warn of.
fn json_ld(parser: RdfParser, text: impl Read) -> Result<Document> {
    let mut json = JsonNesting::default();
    let mut document = parse(parser.clone(), Guarded(text, &mut json))?;
    let unchecked = parser.lenient().for_slice(&json.text).map_while(Result::ok);
    unchecked.filter_map(|quad| check(&quad).err()).for_each(|cause| document.skipped.note(cause));
    match document.skipped.causes.first() {
        Some(cause) if document.parts.iter().all(Part::is_empty) => {
            Err(Error::input(format!("this JSON has no triples: {cause}")))
        }
        _ => Ok(document),
    }
}

fn check(quad: &Quad) -> Result<()> {
    let triple: [TermRef<'_>; 3] =
        [(&quad.subject).into(), (&quad.predicate).into(), (&quad.object).into()];
    let graph =
        if let GraphName::NamedNode(name) = &quad.graph_name { Some(name.into()) } else { None };
    triple.into_iter().chain(graph).try_for_each(|term| match Parts::from_term(term) {
        Parts::Iri(iri) | Parts::Typed(_, iri) if NamedNodeRef::new(iri).is_err() => {
            Err(Error::input(format!("{iri:?} is no IRI, and no @context makes it one")))
        }
        Parts::Tagged(_, tag) if Literal::new_language_tagged_literal("", tag).is_err() => {
            Err(Error::input(format!("{tag:?} is no language tag")))
        }
        _ => Ok(()),
    })
}

pub fn untagged(text: &str) -> Error {
    Error::input(format!("{text:?} is typed rdf:langString, and has no language tag"))
}

fn explained(error: &RdfSyntaxError) -> Error {
    match (error.to_string(), error.location()) {
        (text, _) if text.contains("LoadDocumentCallback") => {
            Error::input("a remote @context is never fetched; put the context into the document")
        }
        (text, _) if text.contains("<!ENTITY values should be enclosed") => Error::input(
            "an entity needs a value in double quotes; an external one is never fetched",
        ),
        (text, Some(place)) => Error::input(text).at(place.start.line + 1, place.start.column + 1),
        (text, None) => Error::input(text),
    }
}
