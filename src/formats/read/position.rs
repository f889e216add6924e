//! Lines and columns, for errors to say where in a text they are.

use crate::error::{Error, ErrorKind};

/// Both count from 0, and a column counts characters.
#[derive(Clone, Copy, Default)]
pub struct TextPosition {
    pub line: u64,
    pub column: u64,
}

impl TextPosition {
    /// Where `text` ends, if it starts here. A line ends at LF, at CR LF, or at a lone CR.
    pub fn after(self, text: &[u8]) -> Self {
        let lone_returns =
            memchr::memchr_iter(b'\r', text).filter(|at| text.get(at + 1) != Some(&b'\n'));
        let lines = memchr::memchr_iter(b'\n', text).count() + lone_returns.count();
        let last_line_start = memchr::memrchr2(b'\n', b'\r', text).map_or(0, |end| end + 1);
        let column = text[last_line_start..].iter().filter(|&&byte| starts_character(byte)).count();
        self.plus(Self { line: lines as u64, column: column as u64 })
    }

    /// Where `offset` is in the whole text, if it is counted within a piece that starts here.
    pub fn plus(self, offset: Self) -> Self {
        let column = if offset.line == 0 { self.column + offset.column } else { offset.column };
        Self { line: self.line + offset.line, column }
    }

    /// Gives the error this position, counted from 1 as people do.
    pub fn mark(self, error: Error) -> Error {
        error.at(self.line + 1, self.column + 1)
    }

    /// Marks the error if it is a fault of the input that has no position yet.
    pub fn locate(self, error: Error) -> Error {
        let blames_input = matches!(error.kind(), ErrorKind::BadInput | ErrorKind::TooLarge);
        if blames_input && error.position().is_none() { self.mark(error) } else { error }
    }
}

/// In UTF-8, every byte of a character but its first starts with the bits 10.
fn starts_character(byte: u8) -> bool {
    byte & 0b1100_0000 != 0b1000_0000
}

/// Finds the positions of rising offsets in one text. It counts on from the offset before, so that
/// all of them together cost one pass.
pub struct PositionCursor<'a> {
    text: &'a [u8],
    offset: usize,
    position: TextPosition,
}

impl<'a> PositionCursor<'a> {
    pub fn new(text: &'a [u8], start: TextPosition) -> Self {
        Self { text, offset: 0, position: start }
    }

    pub fn advance_to(&mut self, offset: usize) -> TextPosition {
        self.position = self.position.after(&self.text[self.offset..offset]);
        self.offset = offset;
        self.position
    }
}
