//! What the caller says about how to read an upload.

use crate::budget::Expansion;
use crate::formats::format::Format;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

#[derive(Clone)]
pub struct ParseOptions {
    /// If there is none, the format is detected from the start of the text.
    pub format: Option<Format>,
    pub charset: Option<String>,
    pub base: Option<String>,
    /// Whether to skip the triples that have a bad term, and the statements that are malformed.
    pub lenient: bool,
    /// The most bytes that may be read, counted after decompression.
    pub max_bytes: u64,
    /// How many of those have been used, by all documents of one request.
    pub used_bytes: Arc<AtomicU64>,
    /// For all documents of one request too.
    pub expansion: Arc<Expansion>,
    pub threads: usize,
}
