//! Gives a place to the errors for which the library reports none.

use crate::error::Result;
use crate::formats::read::position::TextPosition;
use oxrdfio::{RdfParseError, RdfParser};
use std::io::{self, Read};

/// Parses the text again, a line at a time. Returns the start of the line that the parser was last
/// given when it failed.
pub fn line_of_failure(parser: RdfParser, text: &[u8]) -> TextPosition {
    let mut input = TrackedInput { text, line_start: 0, consumed: 0 };
    let failure = parser.for_reader(&mut input).find_map(Result::err);
    // Otherwise a string was too long for this way of reading.
    let line_start =
        if let Some(RdfParseError::Syntax(_)) = failure { input.line_start } else { 0 };
    let indent = text[line_start..].iter().take_while(|byte| b" \t".contains(byte)).count();
    TextPosition::default().after(&text[..line_start + indent])
}

/// No token spans lines, and within a line the parser gets all it has room for. That matters, as it
/// scans an unfinished token again from its start after each read.
struct TrackedInput<'a> {
    text: &'a [u8],
    line_start: usize,
    consumed: usize,
}

impl Read for TrackedInput<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let (before, rest) = self.text.split_at(self.consumed);
        if !rest.is_empty() && matches!(before.last(), Some(b'\n' | b'\r')) {
            self.line_start = self.consumed;
        }
        let ready = &rest[..rest.len().min(out.len())];
        let len = memchr::memchr2(b'\n', b'\r', ready).map_or(ready.len(), |end| end + 1);
        out[..len].copy_from_slice(&ready[..len]);
        self.consumed += len;
        Ok(len)
    }
}
