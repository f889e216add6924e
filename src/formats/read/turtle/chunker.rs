//! Cuts a stream of Turtle-like text into chunks that can be parsed independently.

use super::namespace_lengths::NamespaceLengths;
use super::prologue::Prologue;
use super::statements::statements;
use crate::budget::Expansion;
use crate::error::{Error, Result};
use crate::formats::format::Format;
use crate::formats::read::options::ParseOptions;
use crate::formats::read::position::TextPosition;
use oxttl::TriGParser;
use oxttl::trig::LowLevelTriGParser;
use std::io::Read;
use std::sync::Arc;

/// Small enough to stay in a core's cache between reading and parsing.
const CHUNK_BYTES: usize = 256 << 10;

/// What a parser needs to know of a chunk, besides its text.
pub struct Chunk {
    pub number: usize,
    pub start: TextPosition,
    pub prologue: Prologue,
    pub is_last: bool,
}

/// Where a text may be cut.
enum CutPoints {
    /// After any line, in N-Triples and N-Quads.
    Lines,
    /// After any statement, in Turtle and TriG. The parser is fed the directives alone, so that it
    /// knows the prologue of each chunk.
    Statements(Box<LowLevelTriGParser>, NamespaceLengths),
}

pub struct Chunker<R> {
    input: R,
    cut_points: CutPoints,
    expansion: Arc<Expansion>,
    /// What has been read, and belongs to the next chunk.
    carried: Vec<u8>,
    next_number: usize,
    next_start: TextPosition,
    is_done: bool,
}

impl<R: Read> Chunker<R> {
    pub fn new(input: R, format: Format, options: &ParseOptions) -> Result<Self> {
        Ok(Self {
            input,
            cut_points: CutPoints::new(format, options.base.as_deref())?,
            expansion: options.expansion.clone(),
            carried: Vec::new(),
            next_number: 0,
            next_start: TextPosition::default(),
            is_done: false,
        })
    }

    /// Hands out no more chunks.
    pub fn stop(&mut self) {
        self.is_done = true;
    }

    /// Replaces `text` with that of the next chunk.
    pub fn next(&mut self, text: &mut Vec<u8>) -> Result<Option<Chunk>> {
        if self.is_done {
            return Ok(None);
        }
        let prologue = self.cut_points.prologue(self.expansion.clone());
        text.clear();
        text.append(&mut self.carried);
        // This stays set if reading fails, so that no other thread reads on.
        self.is_done = true;
        if let Some(cut) = self.read_to_cut_point(text)? {
            self.carried.extend(text.drain(cut..));
            self.is_done = false;
        }
        let chunk = Chunk {
            number: self.next_number,
            start: self.next_start,
            prologue,
            is_last: self.is_done,
        };
        self.next_number += 1;
        self.next_start = chunk.start.after(text);
        Ok(Some(chunk))
    }

    /// Appends to `text` until it can be cut, and says where. Gives `None` if the input ends first.
    fn read_to_cut_point(&mut self, text: &mut Vec<u8>) -> Result<Option<usize>> {
        loop {
            // Doubling keeps the rescans of one long statement linear.
            let wanted = CHUNK_BYTES.max(text.len());
            let got = self.input.by_ref().take(wanted as u64).read_to_end(text)?;
            if got < wanted {
                if let CutPoints::Statements(_, lengths) = &mut self.cut_points {
                    let end = end_of_last_statement(text, lengths, &self.expansion, |_| {})?;
                    lengths.count(&text[end.unwrap_or(0)..], &self.expansion)?;
                }
                return Ok(None);
            }
            let cut = match &mut self.cut_points {
                CutPoints::Lines => end_of_last_line(text),
                CutPoints::Statements(parser, lengths) => {
                    let learn = |directive: &[u8]| learn_directive(parser, directive);
                    end_of_last_statement(text, lengths, &self.expansion, learn)?
                }
            };
            if cut.is_some() {
                return Ok(cut);
            }
        }
    }
}

impl CutPoints {
    fn new(format: Format, base: Option<&str>) -> Result<Self> {
        if format.is_line_based() {
            return Ok(Self::Lines);
        }
        let mut parser = TriGParser::new();
        if let Some(base) = base {
            parser = parser.with_base_iri(base).map_err(Error::input)?;
        }
        Ok(Self::Statements(Box::new(parser.low_level()), NamespaceLengths::new(base)))
    }

    fn prologue(&self, expansion: Arc<Expansion>) -> Prologue {
        match self {
            Self::Lines => Prologue::new(None, std::iter::empty(), expansion),
            Self::Statements(parser, _) => {
                Prologue::new(parser.base_iri(), parser.prefixes(), expansion)
            }
        }
    }
}

fn end_of_last_line(text: &[u8]) -> Option<usize> {
    // A carriage return at the very end may be half of a line end.
    let text = text.strip_suffix(b"\r").unwrap_or(text);
    memchr::memrchr2(b'\n', b'\r', text).map(|end| end + 1)
}

/// On the way, it counts what the statements expand to, and gives each directive to `learn`.
fn end_of_last_statement(
    text: &[u8],
    lengths: &mut NamespaceLengths,
    expansion: &Expansion,
    mut learn: impl FnMut(&[u8]),
) -> Result<Option<usize>> {
    let mut end = None;
    for statement in statements(text) {
        end = Some(statement.span.end);
        let written = &text[statement.span];
        if statement.is_directive {
            lengths.declare(written, expansion)?;
            learn(written);
        } else {
            lengths.count(written, expansion)?;
        }
    }
    Ok(end)
}

fn learn_directive(parser: &mut LowLevelTriGParser, directive: &[u8]) {
    let errors = feed_line(parser, directive);
    // The chunk's own parser reports a bad directive. This one skips on to the next dot, so it is
    // given one, or it would skip the next directive too.
    if errors > 0 && !directive.ends_with(b".") {
        feed_line(parser, b".");
    }
}

/// Lets the parser work through one more line, and returns how many errors it found.
fn feed_line(parser: &mut LowLevelTriGParser, line: &[u8]) -> usize {
    parser.extend_from_slice(line);
    parser.extend_from_slice(b"\n");
    let mut errors = 0;
    while let Some(outcome) = parser.parse_next() {
        if outcome.is_err() {
            errors += 1;
        }
    }
    errors
}
