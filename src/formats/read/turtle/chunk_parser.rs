//! Parses the chunks that one thread takes. The scanner gets the first try at each line, and the
//! library's parsers get what it declines.

use super::chunker::Chunk;
use super::dialect::Dialect;
use super::lenient::LenientParser;
use super::library::{locate_error, parse_exact_line, parse_line, parse_turtle, repeated_bytes};
use super::prologue::Prologue;
use super::scanner::{LineOutcome, Scanner};
use super::statements::check_line_ends;
use crate::error::{Error, Result};
use crate::formats::document::{Document, DocumentPart, Skipped};
use crate::formats::format::Format;
use crate::formats::read::errors::not_utf8;
use crate::formats::read::options::ParseOptions;
use crate::formats::read::position::{PositionCursor, TextPosition};

/// Copying and hashing this many bytes, which are not kept, costs as much as expanding one.
const COPIED_PER_EXPANDED: usize = 16;

pub struct ChunkParser<'a> {
    dialect: Dialect,
    options: &'a ParseOptions,
    part: DocumentPart,
    /// The prefixes of the whole document, if this parser had the last chunk.
    prefixes: Vec<(String, String)>,
    skipped: Skipped,
}

impl<'a> ChunkParser<'a> {
    pub fn new(dialect: Dialect, options: &'a ParseOptions) -> Self {
        Self {
            dialect,
            options,
            part: DocumentPart::default(),
            prefixes: Vec::new(),
            skipped: Skipped::default(),
        }
    }

    pub fn parse(&mut self, chunk: Chunk, bytes: &[u8]) -> Result<()> {
        let text = std::str::from_utf8(bytes)
            .map_err(|error| chunk.start.after(&bytes[..error.valid_up_to()]).mark(not_utf8()))?;
        if chunk.is_last && chunk.start.line == 0 {
            check_line_ends(bytes)?;
        }
        let mut prologue = chunk.prologue;
        self.parse_lines(text, &mut prologue, chunk.start)?;
        if chunk.is_last {
            self.prefixes = prologue.prefixes;
        }
        self.part.end_chunk(chunk.number);
        Ok(())
    }

    pub fn add_to(self, document: &mut Document) {
        document.parts.push(self.part);
        document.prefixes.extend(self.prefixes);
        document.skipped.append(self.skipped);
    }

    /// Leaves `prologue` as it is at the end of the text.
    fn parse_lines(
        &mut self,
        text: &str,
        prologue: &mut Prologue,
        start: TextPosition,
    ) -> Result<()> {
        let bytes = text.as_bytes();
        let Dialect { format, may_be_n_quads } = self.dialect;
        let mut scanner = Scanner::new(if may_be_n_quads { Format::NQuads } else { format });
        let mut positions = PositionCursor::new(bytes, start);
        let mut line_start = 0;
        for line_end in memchr::memchr2_iter(b'\n', b'\r', bytes).chain([bytes.len()]) {
            let line = &text[line_start..line_end];
            if scanner.scan(line, &mut self.part) == LineOutcome::Declined {
                if format.is_line_based() {
                    if line.contains("<>") {
                        self.options
                            .expansion
                            .expand(self.options.base.as_ref().map_or(0, String::len))?;
                    }
                    match parse_line(format, line, self.options.base.as_deref()) {
                        Ok(quads) => self.part.push_quads(&quads),
                        Err(error) => {
                            self.reject(locate_error(&error, positions.advance_to(line_start)))?
                        }
                    }
                } else if may_be_n_quads && let Ok(quads) = parse_exact_line(Format::NQuads, line) {
                    self.part.push_quads(&quads);
                } else {
                    // The statement may go on over more lines, so the library takes all the rest.
                    let position = positions.advance_to(line_start);
                    return self.parse_statements(&bytes[line_start..], prologue, position);
                }
            }
            line_start = line_end + 1;
        }
        Ok(())
    }

    fn parse_statements(
        &mut self,
        text: &[u8],
        prologue: &mut Prologue,
        start: TextPosition,
    ) -> Result<()> {
        let Self { dialect, part, skipped, .. } = self;
        if self.options.lenient {
            LenientParser { dialect: *dialect, prologue, part, skipped }.parse(text, start)?;
        } else {
            let push = |quad: oxrdf::Quad| {
                part.push_quad(quad.as_ref());
                self.options.expansion.expand(repeated_bytes(&quad) / COPIED_PER_EXPANDED)
            };
            *prologue = parse_turtle(dialect.format, text, prologue, start, push)?;
        }
        Ok(())
    }

    /// A bad line is skipped if parsing is lenient, and fails the document otherwise.
    fn reject(&mut self, error: Error) -> Result<()> {
        if !self.options.lenient {
            return Err(error);
        }
        self.skipped.note(error);
        Ok(())
    }
}
