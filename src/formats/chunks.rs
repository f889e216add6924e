//! Cuts a stream of Turtle-like text into chunks that can be parsed independently.

use super::statements::statements;
use crate::error::{Error, Result};
use oxttl::TriGParser;
use oxttl::trig::LowLevelTriGParser;
use std::io::Read;

/// Small enough to stay in a core's cache between reading and parsing.
pub const CHUNK: usize = 256 << 10;

/// Lines and columns, from 0.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub line: u64,
    pub column: u64,
}

impl Position {
    pub fn after(self, text: &[u8]) -> Self {
        let lone_returns =
            memchr::memchr_iter(b'\r', text).filter(|at| text.get(at + 1) != Some(&b'\n'));
        let lines = memchr::memchr_iter(b'\n', text).count() + lone_returns.count();
        let last_line = &text[memchr::memrchr2(b'\n', b'\r', text).map_or(0, |end| end + 1)..];
        let column = last_line.iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
        self.plus(Self { line: lines as u64, column: column as u64 })
    }

    pub fn plus(self, offset: Self) -> Self {
        let column = if offset.line == 0 { self.column + offset.column } else { offset.column };
        Self { line: self.line + offset.line, column }
    }

    pub fn mark(self, error: Error) -> Error {
        error.at(self.line + 1, self.column + 1)
    }
}

/// The base and prefixes in force.
#[derive(Clone, Default)]
pub struct Prologue {
    pub base: Option<String>,
    pub prefixes: Vec<(String, String)>,
}

impl Prologue {
    pub fn new<'a>(base: Option<&str>, prefixes: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let prefixes = prefixes.map(|(name, iri)| (name.into(), iri.into())).collect();
        Self { base: base.map(String::from), prefixes }
    }
}

pub struct Chunk {
    pub number: usize,
    pub start: Position,
    pub prologue: Prologue,
    pub is_last: bool,
}

pub struct Chunker<R> {
    input: R,
    /// Read, but part of the next chunk.
    carried: Vec<u8>,
    /// For Turtle and TriG, a parser that is fed the directives alone. Without it, cuts at lines.
    directives: Option<LowLevelTriGParser>,
    number: usize,
    position: Position,
    done: bool,
}

impl<R: Read> Chunker<R> {
    pub fn new(input: R, directives: Option<TriGParser>) -> Self {
        Self {
            input,
            carried: Vec::new(),
            directives: directives.map(TriGParser::low_level),
            number: 0,
            position: Position::default(),
            done: false,
        }
    }

    pub fn stop(&mut self) {
        self.done = true;
    }

    /// Replaces `text` with the next chunk's.
    pub fn next(&mut self, text: &mut Vec<u8>) -> Result<Option<Chunk>> {
        if self.done {
            return Ok(None);
        }
        let prologue = self
            .directives
            .as_ref()
            .map(|parser| Prologue::new(parser.base_iri(), parser.prefixes()));
        text.clear();
        text.append(&mut self.carried);
        // Stays set if reading fails.
        self.done = true;
        loop {
            // Doubling keeps the rescans of one long statement linear.
            let wanted = CHUNK.max(text.len());
            if self.input.by_ref().take(wanted as u64).read_to_end(text)? < wanted {
                break;
            }
            if let Some(end) = self.last_boundary(text) {
                self.carried.extend(text.drain(end..));
                self.done = false;
                break;
            }
        }
        let (number, start) = (self.number, self.position);
        self.number += 1;
        self.position = start.after(text);
        Ok(Some(Chunk {
            number,
            start,
            prologue: prologue.unwrap_or_default(),
            is_last: self.done,
        }))
    }

    fn last_boundary(&mut self, text: &[u8]) -> Option<usize> {
        let Some(parser) = &mut self.directives else {
            // A carriage return at the very end may be half of a line end.
            let text = text.strip_suffix(b"\r").unwrap_or(text);
            return memchr::memrchr2(b'\n', b'\r', text).map(|end| end + 1);
        };
        let mut end = None;
        for statement in statements(text) {
            end = Some(statement.span.end);
            if statement.is_directive {
                let mut feed = |bytes: &[u8]| {
                    parser.extend_from_slice(bytes);
                    parser.extend_from_slice(b"\n");
                    std::iter::from_fn(|| parser.parse_next()).filter(Result::is_err).count()
                };
                // The chunk's own parser reports a bad directive; a dot ends this one's recovery.
                if feed(&text[statement.span.clone()]) > 0 && !text[statement.span].ends_with(b".")
                {
                    feed(b".");
                }
            }
        }
        end
    }
}
