//! Gives a place to the errors of parsers that report none.

use super::chunks::Position;
use std::io::{self, BufRead, BufReader, Read};

/// Hands out its input one tag or line at a time, so that when the parser fails, the fault is in
/// the piece that it was last given.
pub struct Tracked<R> {
    input: BufReader<R>,
    last: Position,
    next: Position,
}

impl<R: Read> Tracked<R> {
    pub fn new(input: R) -> Self {
        Self { input: BufReader::new(input), last: Position::default(), next: Position::default() }
    }

    pub fn position(&self) -> Position {
        self.last
    }
}

impl<R: Read> Read for Tracked<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let ready = self.input.fill_buf()?;
        let ready = &ready[..ready.len().min(out.len())];
        let len = memchr::memchr2(b'>', b'\n', ready).map_or(ready.len(), |end| end + 1);
        let piece = &ready[..len];
        out[..len].copy_from_slice(piece);
        self.last = self.next.after(&piece[..len - piece.trim_ascii_start().len()]);
        self.next = self.next.after(piece);
        self.input.consume(len);
        Ok(len)
    }
}
