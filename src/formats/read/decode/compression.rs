//! Tells a compressed stream by its first bytes, and decompresses it.

use super::peek::ByteStream;
use crate::error::{Error, ErrorKind, Result};
use std::io::{self, Read};

/// The name of the compression, if there is any. Archives and xz are refused by name.
pub fn detect_compression(head: &[u8]) -> Result<Option<&'static str>> {
    match head {
        [0x1f, 0x8b, ..] => Ok(Some("gzip")),
        // The second pattern is that of a skippable frame.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Ok(Some("zstd")),
        // The second pattern is that of a stream with no blocks.
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', _, 0x17, ..] => {
            Ok(Some("bzip2"))
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Err(must_be_unpacked("compressed with xz")),
        [b'P', b'K', 3, 4, ..] => Err(must_be_unpacked("a ZIP archive")),
        _ if is_tar(head) => Err(must_be_unpacked("a tar archive")),
        _ => Ok(None),
    }
}

fn is_tar(head: &[u8]) -> bool {
    const MAGIC_OFFSET: usize = 257;
    head.get(MAGIC_OFFSET..).is_some_and(|rest| rest.starts_with(b"ustar\0"))
}

fn must_be_unpacked(what: &str) -> Error {
    let message = format!("the input is {what}; unpack it, or use gzip, zstd or bzip2");
    Error::new(ErrorKind::UnsupportedFormat, message)
}

/// `name` is `gzip`, `deflate`, `zstd` or `bzip2`.
pub fn decompress<'a>(name: &'static str, input: ByteStream<'a>) -> Result<ByteStream<'a>> {
    let input: ByteStream<'a> = match name {
        "gzip" => Box::new(flate2::read::MultiGzDecoder::new(input)),
        "deflate" => Box::new(flate2::read::ZlibDecoder::new(input)),
        "zstd" => Box::new(zstd::Decoder::new(input)?),
        _ => Box::new(bzip2::read::MultiBzDecoder::new(input)),
    };
    Ok(Box::new(Decompressed { input, name }))
}

/// Blames a decompressor's errors on the input.
struct Decompressed<'a> {
    input: ByteStream<'a>,
    name: &'static str,
}

impl Read for Decompressed<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.input.read(out).map_err(|error| self.explain(error).into())
    }
}

impl Decompressed<'_> {
    /// An error of our own comes from the stream below, and passes through as it is.
    fn explain(&self, error: io::Error) -> Error {
        match error.downcast::<Error>() {
            Ok(own) => own,
            Err(error) => {
                Error::input(format!("the {} data is damaged or cut short: {error}", self.name))
            }
        }
    }
}
