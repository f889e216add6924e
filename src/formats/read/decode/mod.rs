//! Turns an upload, as people save it, into plain UTF-8, since the parsers take nothing else.
//! Compression and byte-order marks are told by their bytes. An encoding is never guessed.

mod compression;
mod encoding;
mod limit;
mod peek;
mod text;

pub use compression::decompress;
pub use peek::HEAD_BYTES;
pub use text::{DecodedText, decode_upload, read_text};
