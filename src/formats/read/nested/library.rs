//! Runs the library's parser for RDF/XML or JSON-LD, and puts its errors into our words.

use crate::error::{Error, Result};
use crate::formats::document::{Document, DocumentPart};
use crate::formats::format::Format;
use crate::formats::read::errors::missing_language_tag;
use crate::formats::read::options::ParseOptions;
use crate::terms::key::Parts;
use crate::terms::vocabulary::LANG_STRING;
use oxrdfio::{RdfParseError, RdfParser, RdfSyntaxError};
use std::io::Read;

pub fn library_parser(format: Format, options: &ParseOptions) -> Result<RdfParser> {
    let parser = RdfParser::from_format(format.for_library());
    match &options.base {
        Some(base) => parser.with_base_iri(base).map_err(Error::input),
        None => Ok(parser),
    }
}

pub fn parse_document(parser: RdfParser, text: impl Read) -> Result<Document> {
    let mut quads = parser.for_reader(text);
    let mut part = DocumentPart::default();
    let mut prefixes = Vec::new();
    while let Some(quad) = quads.next() {
        let quad = match quad {
            Ok(quad) => quad,
            Err(RdfParseError::Io(error)) => return Err(error.into()),
            Err(RdfParseError::Syntax(error)) => return Err(explain_syntax_error(&error)),
        };
        if let Parts::Typed(text, LANG_STRING) = Parts::from_term(quad.object.as_ref()) {
            return Err(missing_language_tag(text));
        }
        part.push_quad(quad.as_ref());
        // These formats scope their prefixes, so none is left at the end.
        if prefixes.is_empty() {
            prefixes.extend(quads.prefixes().map(|(name, iri)| (name.into(), iri.into())));
        }
    }
    prefixes.sort();
    // The whole text counts as the first and only chunk.
    part.end_chunk(0);
    Ok(Document { parts: vec![part], prefixes, ..Document::default() })
}

fn explain_syntax_error(error: &RdfSyntaxError) -> Error {
    let message = error.to_string();
    if message.contains("LoadDocumentCallback") {
        return Error::input(
            "a remote @context is never fetched; put the context into the document",
        );
    }
    if message.contains("<!ENTITY values should be enclosed") {
        return Error::input(
            "an entity needs a value in double quotes; an external one is never fetched",
        );
    }
    match error.location() {
        Some(span) => Error::input(message).at(span.start.line + 1, span.start.column + 1),
        None => Error::input(message),
    }
}
