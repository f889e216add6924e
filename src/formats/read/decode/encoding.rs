//! Finds the character encoding of a text, and converts the text to UTF-8.

use super::peek::{ByteStream, PeekedStream};
use crate::error::{Error, ErrorKind, Result};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE};
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::ops::Range;

/// A byte-order mark wins over `charset`, and that wins over an XML declaration (RFC 7303).
pub fn convert_to_utf8<'a>(
    mut stream: PeekedStream<'a>,
    charset: Option<&str>,
) -> Result<PeekedStream<'a>> {
    if has_utf32_mark(&stream.head) {
        let message = "the text is UTF-32; save it as UTF-8";
        return Err(Error::new(ErrorKind::UnsupportedFormat, message));
    }
    let encoding = match Encoding::for_bom(&stream.head) {
        Some((encoding, mark_len)) => {
            stream.head.drain(..mark_len);
            encoding
        }
        None => unmarked_encoding(&stream.head, charset)?,
    };
    if encoding != UTF_8 {
        stream = PeekedStream::new(Box::new(Transcoder::new(stream.rejoin(), encoding)))?;
    }
    // The text is UTF-8 now, whatever it says of itself.
    if let Some(EncodingAttribute { span, .. }) = encoding_attribute(&stream.head) {
        stream.head[span].fill(b' ');
    }
    Ok(stream)
}

fn has_utf32_mark(head: &[u8]) -> bool {
    head.starts_with(&[0xff, 0xfe, 0, 0]) || head.starts_with(&[0, 0, 0xfe, 0xff])
}

/// The encoding of a text that has no byte-order mark.
fn unmarked_encoding(head: &[u8], charset: Option<&str>) -> Result<&'static Encoding> {
    if let Some(label) = charset {
        return labelled_encoding(label, head);
    }
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    if let Some(EncodingAttribute { label, .. }) = encoding_attribute(head)
        && !label.to_lowercase().starts_with("utf-16")
    {
        return labelled_encoding(label, head);
    }
    if head.iter().take(2).any(|&byte| byte == 0) {
        return Err(Error::input(
            "the bytes are not UTF-8: they look like UTF-16 without a byte-order mark; \
             save the file as UTF-8, or declare charset=utf-16le or utf-16be",
        ));
    }
    Ok(UTF_8)
}

fn labelled_encoding(label: &str, head: &[u8]) -> Result<&'static Encoding> {
    // The library would read bytes beyond ASCII as windows-1252, which is a guess.
    if label.to_lowercase().ends_with("ascii") {
        return Ok(UTF_8);
    }
    // The library takes this label for little-endian, but a zero first byte shows big-endian.
    if label.eq_ignore_ascii_case("utf-16") && head.first() == Some(&0) {
        return Ok(UTF_16BE);
    }
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        let message = format!("the encoding {label:?} is not known; use UTF-8");
        Error::new(ErrorKind::UnsupportedFormat, message)
    })
}

/// The `encoding="…"` of an XML declaration.
struct EncodingAttribute<'a> {
    span: Range<usize>,
    label: &'a str,
}

fn encoding_attribute(head: &[u8]) -> Option<EncodingAttribute<'_>> {
    if !head.trim_ascii_start().starts_with(b"<?xml") {
        return None;
    }
    let declaration = std::str::from_utf8(&head[..memchr::memchr(b'>', head)?]).ok()?;
    let start = declaration.find("encoding")?;
    let label_start = start + declaration[start..].find(['"', '\''])? + 1;
    let label_end = label_start + declaration[label_start..].find(['"', '\''])?;
    Some(EncodingAttribute {
        span: start..label_end + 1,
        label: &declaration[label_start..label_end],
    })
}

/// Fails on malformed bytes, where the usual adapters would silently replace them.
struct Transcoder<'a> {
    input: BufReader<ByteStream<'a>>,
    decoder: Decoder,
    /// Converted, and not yet read.
    ready: Cursor<Vec<u8>>,
    is_done: bool,
}

impl<'a> Transcoder<'a> {
    fn new(input: ByteStream<'a>, encoding: &'static Encoding) -> Self {
        Self {
            input: BufReader::new(input),
            decoder: encoding.new_decoder_without_bom_handling(),
            ready: Cursor::default(),
            is_done: false,
        }
    }

    fn convert_more(&mut self) -> io::Result<()> {
        let bytes = self.input.fill_buf()?;
        self.is_done = bytes.is_empty();
        // A byte becomes at most three, and the decoder may hold a few from the last call.
        let mut text = String::with_capacity(3 * bytes.len() + 16);
        let (result, used) =
            self.decoder.decode_to_string_without_replacement(bytes, &mut text, self.is_done);
        if let DecoderResult::Malformed(..) = result {
            let name = self.decoder.encoding().name();
            return Err(Error::input(format!("the bytes are not valid {name}")).into());
        }
        self.input.consume(used);
        self.ready = Cursor::new(text.into_bytes());
        Ok(())
    }
}

impl Read for Transcoder<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() && !self.is_done {
            self.convert_more()?;
        }
        self.ready.read(out)
    }
}
