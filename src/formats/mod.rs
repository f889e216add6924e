//! Bytes to batches of triples, and terms back to bytes.

mod document;
mod format;
mod read;
mod write;

pub use document::{Document, TriplesByGraph, UnknownTriples, next_blank_key};
pub use format::Format;
pub use read::{
    ParseOptions, check_line_ends, decompress, missing_language_tag, plain_iri, read, read_text,
    too_large,
};
pub use write::{RdfWriter, SolutionWriter, push_json_string, write_boolean};
