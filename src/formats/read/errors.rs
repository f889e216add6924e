//! The errors that more than one reader gives.

use crate::error::{Error, ErrorKind};

pub fn not_utf8() -> Error {
    Error::input(
        "the bytes are not UTF-8; save the file as UTF-8, or over HTTP declare its encoding with a charset parameter",
    )
}

pub fn too_large(limit: u64) -> Error {
    let message = format!("the input is larger than {limit} bytes, the limit that --max-body sets");
    Error::new(ErrorKind::TooLarge, message)
}

pub fn missing_language_tag(text: &str) -> Error {
    Error::input(format!("{text:?} is typed rdf:langString, and has no language tag"))
}
