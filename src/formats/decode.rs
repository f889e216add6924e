//! Turns an upload as people save it into plain UTF-8: the parsers take nothing else. Compression
//! and byte-order marks are told by their bytes. An encoding is only ever declared, never guessed.

use super::chunks::Position;
use super::read::ParseOptions;
use crate::error::{Error, ErrorKind, Result};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE};
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub type Stream<'a> = Box<dyn Read + Send + 'a>;

/// How much of the start is looked at to tell the format.
pub const HEAD: usize = 16 << 10;

/// The start of the text, and the whole of it.
pub fn decode<'a>(
    input: impl Read + Send + 'a,
    options: &ParseOptions,
) -> Result<(String, Stream<'a>)> {
    let (mut head, mut rest) = split_head(Box::new(input))?;
    // Twice, for a compressed file that is sent with a content encoding.
    for _ in 0..2 {
        if let Some(name) = compression(&head)? {
            (head, rest) = split_head(decompress(name, joined(head, rest))?)?;
        }
    }
    let limited =
        Limited { input: rest, used: options.used_bytes.clone(), limit: options.max_bytes };
    limited.count(head.len())?;
    rest = Box::new(limited);
    let (encoding, mark) = encoding(&head, options.charset.as_deref())?;
    head.drain(..mark);
    if encoding != UTF_8 {
        let input = BufReader::new(joined(head, rest));
        let decoder = encoding.new_decoder_without_bom_handling();
        (head, rest) = split_head(Box::new(Transcoder {
            input,
            decoder,
            ready: Cursor::default(),
            done: false,
        }))?;
    }
    // The text is UTF-8 now, whatever it says of itself.
    if let Some((span, _)) = declared_encoding(&head) {
        head[span].fill(b' ');
    }
    Ok((String::from_utf8_lossy(&head).into_owned(), joined(head, rest)))
}

/// The whole of a text, such as a query or a document of rules.
pub fn read_text(input: impl Read + Send, options: &ParseOptions) -> Result<String> {
    let mut bytes = Vec::new();
    decode(input, options)?.1.read_to_end(&mut bytes)?;
    String::from_utf8(bytes).map_err(|error| {
        Position::default()
            .after(&error.as_bytes()[..error.utf8_error().valid_up_to()])
            .mark(not_utf8())
    })
}

pub fn not_utf8() -> Error {
    Error::input(
        "the bytes are not UTF-8; save the file as UTF-8, or over HTTP declare its encoding with a charset parameter",
    )
}

pub fn too_large(limit: u64) -> Error {
    let message = format!("the input is larger than {limit} bytes, the limit that --max-body sets");
    Error::new(ErrorKind::TooLarge, message)
}

fn split_head(mut input: Stream<'_>) -> Result<(Vec<u8>, Stream<'_>)> {
    let mut head = Vec::with_capacity(1024);
    input.by_ref().take(HEAD as u64).read_to_end(&mut head)?;
    Ok((head, input))
}

fn joined(head: Vec<u8>, rest: Stream<'_>) -> Stream<'_> {
    Box::new(Cursor::new(head).chain(rest))
}

fn compression(head: &[u8]) -> Result<Option<&'static str>> {
    let unsupported = match head {
        [0x1f, 0x8b, ..] => return Ok(Some("gzip")),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            return Ok(Some("zstd"));
        }
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', _, 0x17, ..] => {
            return Ok(Some("bzip2"));
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "compressed with xz",
        [b'P', b'K', 3, 4, ..] => "a ZIP archive",
        _ if head.get(257..263).is_some_and(|magic| magic == b"ustar\0") => "a tar archive",
        _ => return Ok(None),
    };
    let message = format!("the input is {unsupported}; unpack it, or use gzip, zstd or bzip2");
    Err(Error::new(ErrorKind::UnsupportedFormat, message))
}

pub fn decompress<'a>(name: &'static str, input: Stream<'a>) -> Result<Stream<'a>> {
    let input: Stream<'a> = match name {
        "gzip" => Box::new(flate2::read::MultiGzDecoder::new(input)),
        "deflate" => Box::new(flate2::read::ZlibDecoder::new(input)),
        "zstd" => Box::new(zstd::Decoder::new(input)?),
        _ => Box::new(bzip2::read::MultiBzDecoder::new(input)),
    };
    Ok(Box::new(Decompressed { input, name }))
}

/// Blames a decompressor's errors on the input.
struct Decompressed<'a> {
    input: Stream<'a>,
    name: &'static str,
}

impl Read for Decompressed<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.input.read(out).map_err(|error| {
            let damaged = |error| {
                Error::input(format!("the {} data is damaged or cut short: {error}", self.name))
            };
            error.downcast::<Error>().unwrap_or_else(damaged).into()
        })
    }
}

struct Limited<'a> {
    input: Stream<'a>,
    used: Arc<AtomicU64>,
    limit: u64,
}

impl Limited<'_> {
    fn count(&self, len: usize) -> Result<usize> {
        let used = self.used.fetch_add(len as u64, Relaxed) + len as u64;
        if used > self.limit { Err(too_large(self.limit)) } else { Ok(len) }
    }
}

impl Read for Limited<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(out)?;
        Ok(self.count(len)?)
    }
}

/// The encoding, and the length of its byte-order mark. A mark wins over a charset, and that over
/// an XML declaration (RFC 7303).
fn encoding(head: &[u8], charset: Option<&str>) -> Result<(&'static Encoding, usize)> {
    let unsupported = |message: String| Error::new(ErrorKind::UnsupportedFormat, message);
    if head.starts_with(&[0xff, 0xfe, 0, 0]) || head.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err(unsupported("the text is UTF-32; save it as UTF-8".into()));
    }
    if let Some(marked) = Encoding::for_bom(head) {
        return Ok(marked);
    }
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    let declared = declared_encoding(head)
        .map(|(_, label)| label)
        .filter(|label| !label.to_lowercase().starts_with("utf-16"));
    match charset.or(declared) {
        // The library would read bytes beyond ASCII as windows-1252, which is a guess.
        Some(label) if label.to_lowercase().ends_with("ascii") => Ok((UTF_8, 0)),
        Some(label) if label.eq_ignore_ascii_case("utf-16") && head.first() == Some(&0) => {
            Ok((UTF_16BE, 0))
        }
        Some(label) => Encoding::for_label_no_replacement(label.as_bytes())
            .map(|encoding| (encoding, 0))
            .ok_or_else(|| unsupported(format!("the encoding {label:?} is not known; use UTF-8"))),
        None if head.iter().take(2).any(|&byte| byte == 0) => Err(Error::input(
            "the bytes are not UTF-8: they look like UTF-16 without a byte-order mark; \
             save the file as UTF-8, or declare charset=utf-16le or utf-16be",
        )),
        None => Ok((UTF_8, 0)),
    }
}

/// Where an XML declaration has `encoding="…"`, and the name in it.
fn declared_encoding(head: &[u8]) -> Option<(std::ops::Range<usize>, &str)> {
    head.starts_with(b"<?xml").then_some(())?;
    let declaration = std::str::from_utf8(&head[..memchr::memchr(b'>', head)?]).ok()?;
    let start = declaration.find("encoding")?;
    let open = start + declaration[start..].find(['"', '\''])? + 1;
    let close = open + declaration[open..].find(['"', '\''])?;
    Some((start..close + 1, &declaration[open..close]))
}

/// Fails on malformed bytes, where the usual adapters would silently replace them.
struct Transcoder<'a> {
    input: BufReader<Stream<'a>>,
    decoder: Decoder,
    ready: Cursor<Vec<u8>>,
    done: bool,
}

impl Read for Transcoder<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() && !self.done {
            let bytes = self.input.fill_buf()?;
            self.done = bytes.is_empty();
            let mut text = String::with_capacity(3 * bytes.len() + 16);
            let (result, used) =
                self.decoder.decode_to_string_without_replacement(bytes, &mut text, self.done);
            if let DecoderResult::Malformed(..) = result {
                return Err(Error::input(format!(
                    "the bytes are not valid {}",
                    self.decoder.encoding().name()
                ))
                .into());
            }
            self.input.consume(used);
            self.ready = Cursor::new(text.into_bytes());
        }
        self.ready.read(out)
    }
}
