//! Bytes to batches of triples, and terms back to bytes.

mod chunks;
mod decode;
mod detect;
mod document;
mod format;
mod guard;
mod nested;
mod parallel;
mod read;
mod scanner;
mod statements;
mod tracked;
mod write;
mod xml_input;
mod xml_output;

pub use decode::{decompress, read_text, too_large};
pub use document::{Document, TriplesByGraph, fresh_blank};
pub use format::Format;
pub use nested::untagged;
pub use read::{ParseOptions, read};
pub use scanner::plain_iri;
pub use statements::check_line_ends;
pub use write::{RdfWriter, push_json_string};
pub use xml_output::Escaping;
