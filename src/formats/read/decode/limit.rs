//! Stops a stream once its request has read more bytes than it may.

use super::peek::{ByteStream, PeekedStream};
use crate::budget::Expansion;
use crate::error::Result;
use crate::formats::read::errors::too_large;
use crate::formats::read::options::ParseOptions;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub fn limit_size<'a>(
    stream: PeekedStream<'a>,
    options: &ParseOptions,
) -> Result<PeekedStream<'a>> {
    let PeekedStream { head, rest } = stream;
    let rest = SizeLimited {
        input: rest,
        used: options.used_bytes.clone(),
        limit: options.max_bytes,
        expansion: options.expansion.clone(),
    };
    rest.charge(head.len())?;
    Ok(PeekedStream { head, rest: Box::new(rest) })
}

struct SizeLimited<'a> {
    input: ByteStream<'a>,
    used: Arc<AtomicU64>,
    limit: u64,
    expansion: Arc<Expansion>,
}

impl SizeLimited<'_> {
    fn charge(&self, len: usize) -> Result<()> {
        let used = self.used.fetch_add(len as u64, Relaxed) + len as u64;
        if used > self.limit {
            return Err(too_large(self.limit));
        }
        self.expansion.add_text(len);
        Ok(())
    }
}

impl Read for SizeLimited<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(out)?;
        self.charge(len)?;
        Ok(len)
    }
}
