//! Reads RDF/XML and JSON-LD. Each is one nested whole, so it is parsed on one thread.

use super::document::{Document, Part};
use super::guard::{Guarded, JsonNesting, XmlEntities};
use super::tracked::Tracked;
use super::xml_input::Normalised;
use super::{Format, ReadOptions};
use crate::error::{Error, ErrorKind, Result};
use oxrdf::{GraphName, Literal, NamedNodeRef, Quad, Term, TermRef};
use oxrdfio::{RdfParseError, RdfParser, RdfSyntaxError};
use std::io::Read;

pub fn read(text: impl Read, format: Format, options: &ReadOptions) -> Result<Document> {
    let mut text = Tracked::new(text);
    let outcome = if format == Format::RdfXml {
        let mut entities = XmlEntities::new(options.max_bytes);
        parse(Guarded(Normalised::new(&mut text), &mut entities), format, options)
    } else {
        let mut json = JsonNesting::default();
        parse(Guarded(&mut text, &mut json), format, options).and_then(|document| {
            if json.is_plain() && document.parts.iter().all(Part::is_empty) {
                return Err(Error::input(
                    "this JSON has no triples, as no @context gives its keys a meaning",
                ));
            }
            Ok(document)
        })
    };
    outcome.map_err(|error| match (error.kind(), error.position()) {
        (ErrorKind::BadInput | ErrorKind::TooLarge, None) => text.position().mark(error),
        _ => error,
    })
}

fn parse(text: impl Read, format: Format, options: &ReadOptions) -> Result<Document> {
    let (mut parser, is_json) =
        (RdfParser::from_format(format.for_library()), format == Format::JsonLd);
    if let Some(base) = &options.base {
        parser = parser.with_base_iri(base).map_err(Error::input)?;
    }
    // Left to check terms itself, the JSON-LD parser drops a statement with a bad one and says nothing.
    let mut quads = if is_json { parser.lenient() } else { parser }.for_reader(text);
    let (mut document, mut part) = (Document::default(), Part::default());
    while let Some(quad) = quads.next() {
        let quad = quad.map_err(|error| match error {
            RdfParseError::Io(error) => error.into(),
            RdfParseError::Syntax(error) => explained(&error),
        })?;
        match if is_json { checked(quad) } else { Ok(quad) } {
            Ok(quad) => part.push_quad(quad.as_ref()),
            Err(error) if options.lenient => document.skipped.note(error),
            Err(error) => return Err(error),
        }
        // These formats scope their prefixes, so none is left at the end.
        if document.prefixes.is_empty() {
            let is_valid = |prefix: &(&str, &str)| NamedNodeRef::new(prefix.1).is_ok();
            document.prefixes.extend(
                quads.prefixes().filter(is_valid).map(|(name, iri)| (name.into(), iri.into())),
            );
        }
    }
    document.prefixes.sort();
    part.end_chunk(0);
    Ok(Document { parts: vec![part], ..document })
}

fn checked(mut quad: Quad) -> Result<Quad> {
    let graph =
        if let GraphName::NamedNode(name) = &quad.graph_name { Some(name.into()) } else { None };
    let triple: [TermRef<'_>; 3] =
        [(&quad.subject).into(), (&quad.predicate).into(), (&quad.object).into()];
    for term in triple.into_iter().chain(graph) {
        let iri = match term {
            TermRef::NamedNode(node) => node.as_str(),
            TermRef::Literal(literal) => literal.datatype().as_str(),
            TermRef::BlankNode(_) => continue,
        };
        NamedNodeRef::new(iri)
            .map_err(|error| Error::input(format!("{iri:?} is no IRI: {error}")))?;
    }
    if let Term::Literal(literal) = &mut quad.object
        && literal.datatype() == oxrdf::vocab::rdf::LANG_STRING
    {
        let tag = literal.language().unwrap_or_default();
        *literal = Literal::new_language_tagged_literal(literal.value(), tag)
            .map_err(|error| Error::input(format!("{tag:?} is no language tag: {error}")))?;
    }
    Ok(quad)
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
