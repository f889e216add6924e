//! A guard enforces a limit that a parser lacks. It sees each piece of the text before the parser does.

use crate::error::Result;
use std::io::{self, Read};

pub trait InputGuard {
    fn watch(&mut self, piece: &[u8]) -> Result<()>;
}

pub struct GuardedInput<'a, R> {
    pub input: R,
    pub guard: &'a mut dyn InputGuard,
}

impl<R: Read> Read for GuardedInput<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(out)?;
        self.guard.watch(&out[..len])?;
        Ok(len)
    }
}
