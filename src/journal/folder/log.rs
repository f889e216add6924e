//! The end of the log that is being written.

use super::disk::Disk;
use crate::journal::file::{HEADER_BYTES, encode_frame};
use std::fs::File;
use std::io;
use std::sync::Arc;

pub struct Log {
    disk: Arc<dyn Disk>,
    file: Arc<File>,
    /// Where the whole frames end.
    len: u64,
    /// Whether the file may go on after `len`, with scraps of a write that failed.
    has_scraps: bool,
}

impl Log {
    pub(super) fn new(disk: Arc<dyn Disk>, file: File, len: u64) -> Self {
        Self { disk, file: Arc::new(file), len, has_scraps: false }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len <= HEADER_BYTES as u64
    }

    /// After a failure the log is as it was.
    pub fn append(&mut self, record: &[u8]) -> io::Result<()> {
        self.remove_scraps()?;
        let frame = encode_frame(record);
        if let Err(error) = self.disk.write(&self.file, &frame) {
            self.roll_back_to(self.len);
            return Err(error);
        }
        self.len += frame.len() as u64;
        Ok(())
    }

    /// Returns the work of making all records so far durable, which may run beside further appends.
    pub fn sync_job(&self) -> impl FnOnce() -> io::Result<()> + use<> {
        let disk = self.disk.clone();
        let file = self.file.clone();
        move || disk.sync(&file)
    }

    /// Gives up everything after `len`. If the disk refuses, the next append tries again.
    pub fn roll_back_to(&mut self, len: u64) {
        self.len = len;
        self.has_scraps = true;
        let _ = self.remove_scraps();
    }

    /// Removes the scraps of a failed write, if there may be any.
    pub fn remove_scraps(&mut self) -> io::Result<()> {
        if self.has_scraps {
            self.truncate()?;
            self.has_scraps = false;
        }
        Ok(())
    }

    /// Makes the file end where its whole frames do, durably.
    pub(super) fn truncate(&self) -> io::Result<()> {
        self.disk.truncate(&self.file, self.len)?;
        self.disk.sync(&self.file)
    }
}
