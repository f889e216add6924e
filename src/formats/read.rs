//! Reads one upload, of any format, into a [`Document`].

use super::decode::decode;
use super::detect::{self, Syntax};
use super::document::{Document, Part};
use super::guard::{Guard, JsonNesting, XmlEntities};
use super::tracked::Tracked;
use super::{Format, parallel};
use crate::error::{Error, Result};
use oxiri::Iri;
use oxrdfio::{RdfParseError, RdfParser};
use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

#[derive(Clone)]
pub struct ReadOptions {
    /// Detected if absent.
    pub format: Option<Format>,
    pub charset: Option<String>,
    pub base: Option<String>,
    /// Skips bad statements, in the formats where statements stand apart.
    pub lenient: bool,
    /// The most bytes after decompression.
    pub max_bytes: u64,
    /// How many of those have been used, by all documents of one request.
    pub used_bytes: Arc<AtomicU64>,
    pub threads: usize,
}

pub fn read(input: impl Read + Send, options: &ReadOptions) -> Result<Document> {
    if let Some(base) = &options.base {
        Iri::parse(base.as_str()).map_err(|error| {
            Error::input(format!("the base {base:?} is not an absolute IRI: {error}"))
        })?;
    }
    let (head, text) = decode(input, options)?;
    let found = detect::syntax(&head)?;
    let format = options.format.unwrap_or(found.format());
    let document = match format {
        // An empty body is an empty document, although it is neither XML nor JSON.
        _ if found == Syntax::Empty => Ok(Document::default()),
        Format::RdfXml | Format::JsonLd => read_tree(text, format, options),
        _ => parallel::read(text, format, options),
    };
    document.map_err(|error| match error.position() {
        Some(_) if options.format.is_none() => error.within(format_args!("bad {found} (detected)")),
        Some(_) if found.rules_out(format) => {
            error.within(format_args!("bad {format} (it looks like {found})"))
        }
        Some(_) => error.within(format_args!("bad {format}")),
        None => error,
    })
}

/// RDF/XML and JSON-LD are one nested whole, so they are parsed on one thread.
fn read_tree(text: impl Read, format: Format, options: &ReadOptions) -> Result<Document> {
    let mut parser = RdfParser::from_format(format.for_library());
    if let Some(base) = &options.base {
        parser = parser.with_base_iri(base).map_err(Error::input)?;
    }
    let guard: Box<dyn Guard> = if format == Format::RdfXml {
        Box::new(XmlEntities::new(options.max_bytes))
    } else {
        Box::new(JsonNesting::default())
    };
    let mut text = Tracked::new(text, guard);
    let mut quads = parser.for_reader(&mut text);
    let mut part = Part::default();
    let mut prefixes = std::collections::BTreeMap::new();
    let failure = loop {
        match quads.next() {
            Some(Ok(quad)) => part.push_quad(quad.as_ref()),
            Some(Err(RdfParseError::Io(error))) => return Err(error.into()),
            Some(Err(RdfParseError::Syntax(error))) => break Some(error),
            None => break None,
        }
        // These formats scope their prefixes, so none is left at the end.
        if prefixes.is_empty() {
            prefixes.extend(quads.prefixes().map(|(name, iri)| (name.to_owned(), iri.to_owned())));
        }
    };
    drop(quads);
    if let Some(error) = failure {
        let advice = match error.to_string() {
            text if text.contains("LoadDocumentCallback") => {
                "a remote @context is never fetched; put the context into the document"
            }
            text if text.contains("<!ENTITY values should be enclosed") => {
                "an entity needs a value in double quotes; an external one is never fetched"
            }
            _ => "",
        };
        if !advice.is_empty() {
            return Err(text.position().mark(Error::input(advice)));
        }
        return Err(match error.location() {
            Some(place) => Error::input(&error).at(place.start.line + 1, place.start.column + 1),
            None => text.position().mark(Error::input(error)),
        });
    }
    part.end_chunk(0);
    Ok(Document {
        parts: vec![part],
        prefixes: prefixes.into_iter().collect(),
        ..Document::default()
    })
}
