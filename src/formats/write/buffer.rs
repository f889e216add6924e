//! Gathers a writer's text, and passes it on in large pieces.

use crate::error::Result;
use std::io::Write;

const BUFFER_BYTES: usize = 32 << 10;

pub struct TextBuffer<W> {
    out: W,
    pub text: String,
}

impl<W: Write> TextBuffer<W> {
    pub fn new(out: W) -> Self {
        Self { out, text: String::with_capacity(256) }
    }

    pub fn pass_on_if_full(&mut self) -> Result<()> {
        if self.text.len() >= BUFFER_BYTES {
            self.out.write_all(self.text.as_bytes())?;
            self.text.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<W> {
        self.out.write_all(self.text.as_bytes())?;
        Ok(self.out)
    }
}

/// Whether any byte passes the test. The loop has no early exit, so that it is vectorised.
#[inline]
pub fn has_byte(text: &str, test: impl Fn(u8) -> bool) -> bool {
    text.bytes().fold(false, |found, byte| found | test(byte))
}
