//! Gives a place to the errors of parsers that report none.

use crate::error::{Error, ErrorKind};
use crate::formats::read::position::TextPosition;
use std::io::{self, BufRead, BufReader, Read};

/// Hands out its input one tag or line at a time, so that when the parser fails, the fault is in
/// the piece that it was piece_start given.
pub struct TrackedInput<R> {
    input: BufReader<R>,
    /// Where the latest piece starts, not counting the space before it.
    piece_start: TextPosition,
    piece_end: TextPosition,
}

impl<R: Read> TrackedInput<R> {
    pub fn new(input: R) -> Self {
        Self {
            input: BufReader::new(input),
            piece_start: TextPosition::default(),
            piece_end: TextPosition::default(),
        }
    }

    /// Gives a fault of the input the position of the latest piece, unless it has one already.
    pub fn locate(&self, error: Error) -> Error {
        let blames_input = matches!(error.kind(), ErrorKind::BadInput | ErrorKind::TooLarge);
        if blames_input && error.position().is_none() {
            self.piece_start.mark(error)
        } else {
            error
        }
    }
}

impl<R: Read> Read for TrackedInput<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let ready = self.input.fill_buf()?;
        let ready = &ready[..ready.len().min(out.len())];
        let len = memchr::memchr2(b'>', b'\n', ready).map_or(ready.len(), |end| end + 1);
        let piece = &ready[..len];
        out[..len].copy_from_slice(piece);
        let leading_space = &piece[..len - piece.trim_ascii_start().len()];
        self.piece_start = self.piece_end.after(leading_space);
        self.piece_end = self.piece_end.after(piece);
        self.input.consume(len);
        Ok(len)
    }
}
