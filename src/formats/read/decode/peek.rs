//! Looks at the start of a stream without losing it.

use crate::error::Result;
use std::io::{Cursor, Read};

pub type ByteStream<'a> = Box<dyn Read + Send + 'a>;

/// How much of the start is looked at to tell the compression, the encoding and the format.
pub const HEAD_BYTES: usize = 16 << 10;

pub struct PeekedStream<'a> {
    pub head: Vec<u8>,
    pub rest: ByteStream<'a>,
}

impl<'a> PeekedStream<'a> {
    pub fn new(mut input: ByteStream<'a>) -> Result<Self> {
        let mut head = Vec::with_capacity(1024);
        input.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut head)?;
        Ok(Self { head, rest: input })
    }

    /// The whole stream again, from its start.
    pub fn rejoin(self) -> ByteStream<'a> {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }
}
