//! The steps from an upload to its text, in order: decompress, limit the size, convert to UTF-8.

use super::compression::{decompress, detect_compression};
use super::encoding::convert_to_utf8;
use super::limit::limit_size;
use super::peek::{ByteStream, PeekedStream};
use crate::error::Result;
use crate::formats::read::errors::not_utf8;
use crate::formats::read::options::ParseOptions;
use crate::formats::read::position::TextPosition;
use std::io::Read;

/// A compressed file may be compressed once more, by the content encoding that it is sent with.
const MOST_COMPRESSIONS: usize = 2;

pub struct DecodedText<'a> {
    /// A copy of the start of the text.
    pub head: String,
    /// The whole text, with its start.
    pub text: ByteStream<'a>,
}

pub fn decode_upload<'a>(
    input: impl Read + Send + 'a,
    options: &ParseOptions,
) -> Result<DecodedText<'a>> {
    let mut stream = PeekedStream::new(Box::new(input))?;
    for _ in 0..MOST_COMPRESSIONS {
        if let Some(name) = detect_compression(&stream.head)? {
            stream = PeekedStream::new(decompress(name, stream.rejoin())?)?;
        }
    }
    let stream = limit_size(stream, options)?;
    let stream = convert_to_utf8(stream, options.charset.as_deref())?;
    let head = String::from_utf8_lossy(&stream.head).into_owned();
    Ok(DecodedText { head, text: stream.rejoin() })
}

/// The whole of a text, such as a query or a document of rules.
pub fn read_text(input: impl Read + Send, options: &ParseOptions) -> Result<String> {
    let mut bytes = Vec::new();
    decode_upload(input, options)?.text.read_to_end(&mut bytes)?;
    String::from_utf8(bytes).map_err(|error| {
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        TextPosition::default().after(valid).mark(not_utf8())
    })
}
