//! Writes N-Triples and N-Quads. Keys are almost N-Triples already, so this needs no library.

use crate::error::Result;
use crate::terms::key;
use std::io::{self, Write};

/// Lines are passed on once there are this many bytes of them.
const BUFFER_BYTES: usize = 32 << 10;

pub struct NQuadsWriter<W> {
    out: W,
    pending: String,
}

impl<W: Write> NQuadsWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out, pending: String::new() }
    }

    /// With no graph, the line is N-Triples too.
    pub fn write(&mut self, triple: [&str; 3], graph: Option<&str>) -> io::Result<()> {
        for term in triple.into_iter().chain(graph) {
            key::push_ntriples(term, &mut self.pending);
            self.pending.push(' ');
        }
        self.pending.push_str(".\n");
        if self.pending.len() >= BUFFER_BYTES {
            self.out.write_all(self.pending.as_bytes())?;
            self.pending.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<W> {
        self.out.write_all(self.pending.as_bytes())?;
        Ok(self.out)
    }
}
