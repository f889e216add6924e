//! Gets the warnings of a running query into the headers of its reply, before those leave.

use super::writer::ReplyWriter;
use crate::sparql::QueryWarnings;
use std::io::{self, Write};

pub struct WarningWriter<'a> {
    pub reply: &'a mut ReplyWriter,
    pub warnings: &'a QueryWarnings,
}

impl WarningWriter<'_> {
    /// To be called at the end too, for a reply that is sent whole.
    pub fn add_warnings(&mut self) {
        for (kind, subject) in self.warnings.take() {
            self.reply.warn(kind, &subject);
        }
    }
}

impl Write for WarningWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.reply.fills_chunk(bytes.len()) {
            self.add_warnings();
        }
        self.reply.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.reply.flush()
    }
}
