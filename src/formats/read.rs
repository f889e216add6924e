//! Reads one upload, of any format, into a [`Document`].

use super::decode::decode;
use super::detect::{self, Syntax};
use super::document::Document;
use super::format::Format;
use super::{nested, parallel};
use crate::error::{Error, Result};
use oxiri::Iri;
use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

#[derive(Clone)]
pub struct ParseOptions {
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

pub fn read(input: impl Read + Send, options: &ParseOptions) -> Result<Document> {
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
        Format::RdfXml | Format::JsonLd => nested::read(text, format, options),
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
