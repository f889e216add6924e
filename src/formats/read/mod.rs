//! Bytes to a document: decode them to UTF-8, tell the format, and parse.

mod decode;
mod detect;
mod errors;
mod json_ld;
mod options;
mod position;
mod turtle;
mod upload;
mod xml;

pub use decode::{decompress, read_text};
pub use errors::{missing_language_tag, too_large};
pub use options::ParseOptions;
pub use turtle::{check_line_ends, plain_iri};
pub use upload::read;
