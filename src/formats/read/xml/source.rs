//! The bytes that are read next: those of the innermost open entity, or else those of the document,
//! with each line end made a line feed.

use crate::error::{Error, Result};
use crate::formats::read::errors::not_utf8;
use crate::formats::read::position::TextPosition;
use crate::terms::Set;
use std::io::{self, BufRead, Read};
use std::rc::Rc;

const BLOCK_BYTES: u64 = 64 << 10;

/// The source seems to end where an open entity does, so no tag can reach out of one.
pub struct XmlSource<R> {
    input: R,
    buffer: Vec<u8>,
    consumed: usize,
    /// The offset in `buffer` that `position` is of. It catches up only when asked.
    counted: usize,
    position: TextPosition,
    bytes_read: u64,
    follows_return: bool,
    insertions: Vec<Insertion>,
    open_entities: Set<Rc<str>>,
}

/// A text that is read before the rest of the document.
struct Insertion {
    entity: Option<Rc<str>>,
    text: Rc<str>,
    consumed: usize,
}

pub fn is_xml_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

impl<R: Read> XmlSource<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            buffer: Vec::new(),
            consumed: 0,
            counted: 0,
            position: TextPosition::default(),
            bytes_read: 0,
            follows_return: false,
            insertions: Vec::new(),
            open_entities: Set::default(),
        }
    }

    /// Inside an entity, this is the place just after the reference to it.
    pub fn position(&mut self) -> TextPosition {
        self.position = self.position.after(&self.buffer[self.counted..self.consumed]);
        self.counted = self.consumed;
        self.position
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    pub fn insert_entity(&mut self, name: Rc<str>, text: Rc<str>) -> Result<()> {
        if !self.open_entities.insert(name.clone()) {
            return Err(Error::input(format!("the entity {name:.80} refers to itself")));
        }
        self.insertions.push(Insertion { entity: Some(name), text, consumed: 0 });
        Ok(())
    }

    pub fn insert_text(&mut self, text: &str) {
        self.insertions.push(Insertion { entity: None, text: text.into(), consumed: 0 });
    }

    /// Goes on with what the innermost insertion interrupted.
    pub fn end_insertion(&mut self) {
        if let Some(Insertion { entity: Some(name), .. }) = self.insertions.pop() {
            self.open_entities.remove(&name);
        }
    }

    pub fn insertion_count(&self) -> usize {
        self.insertions.len()
    }

    pub fn is_in_entity(&self) -> bool {
        self.insertions.last().is_some_and(|insertion| insertion.entity.is_some())
    }

    /// At least `len` bytes, unless the source ends before.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.insertions.is_empty() {
            while self.buffer.len() - self.consumed < len && self.read_block()? > 0 {}
        }
        Ok(match self.insertions.last() {
            Some(insertion) => &insertion.text.as_bytes()[insertion.consumed..],
            None => &self.buffer[self.consumed..],
        })
    }

    pub fn peek_byte(&mut self) -> Result<Option<u8>> {
        Ok(self.peek(1)?.first().copied())
    }

    /// Consumes `word` if it comes next, in any case.
    pub fn eat(&mut self, word: &str) -> Result<bool> {
        let next = self.peek(word.len())?.get(..word.len());
        let is_next = next.is_some_and(|next| next.eq_ignore_ascii_case(word.as_bytes()));
        if is_next {
            self.consume(word.len());
        }
        Ok(is_next)
    }

    /// Consumes all before the first byte that `is_end`, which must not cut a character.
    pub fn take_until(&mut self, is_end: impl Fn(u8) -> bool) -> Result<String> {
        let mut bytes = Vec::new();
        loop {
            let ready = self.peek(1)?;
            let len = ready.iter().position(|&byte| is_end(byte)).unwrap_or(ready.len());
            let is_done = len < ready.len() || ready.is_empty();
            bytes.extend_from_slice(&ready[..len]);
            self.consume(len);
            if is_done {
                return String::from_utf8(bytes).map_err(|_| not_utf8());
            }
        }
    }

    pub fn take_name(&mut self) -> Result<String> {
        self.take_until(|byte| {
            byte.is_ascii() && !byte.is_ascii_alphanumeric() && !b"_-.:#".contains(&byte)
        })
    }

    pub fn skip_space(&mut self) -> Result<()> {
        self.take_until(|byte| !is_xml_space(byte)).map(drop)
    }

    /// Returns how many bytes the input gave.
    fn read_block(&mut self) -> io::Result<usize> {
        self.position();
        self.buffer.drain(..self.consumed);
        (self.consumed, self.counted) = (0, 0);
        let start = self.buffer.len();
        let len = self.input.by_ref().take(BLOCK_BYTES).read_to_end(&mut self.buffer)?;
        self.bytes_read += len as u64;
        if self.follows_return || memchr::memchr(b'\r', &self.buffer[start..]).is_some() {
            self.normalise_line_ends(start);
        }
        Ok(len)
    }

    fn normalise_line_ends(&mut self, start: usize) {
        for byte in self.buffer.split_off(start) {
            match byte {
                b'\n' if self.follows_return => {}
                b'\r' => self.buffer.push(b'\n'),
                _ => self.buffer.push(byte),
            }
            self.follows_return = byte == b'\r';
        }
    }
}

impl<R: Read> BufRead for XmlSource<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, len: usize) {
        match self.insertions.last_mut() {
            Some(insertion) => insertion.consumed += len,
            None => self.consumed += len,
        }
    }
}

impl<R: Read> Read for XmlSource<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}
