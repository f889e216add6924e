//! The end of the log that is being written.

use super::disk::Disk;
use super::frame;
use std::fs::File;
use std::io;
use std::sync::Arc;

pub struct Log {
    disk: Arc<dyn Disk>,
    file: Arc<File>,
    /// Where the whole frames end.
    len: u64,
    /// The file may have more than that, from a write that failed.
    has_scraps: bool,
}

impl Log {
    pub(super) fn new(disk: Arc<dyn Disk>, file: File, len: u64, has_scraps: bool) -> Self {
        Self { disk, file: Arc::new(file), len, has_scraps }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len <= frame::HEADER as u64
    }

    /// After a failure the log is as it was.
    pub fn append(&mut self, record: &[u8]) -> io::Result<()> {
        self.tidy()?;
        let frame = frame::frame(record);
        self.disk.write(&self.file, &frame).inspect_err(|_| self.cut(self.len))?;
        self.len += frame.len() as u64;
        Ok(())
    }

    /// The work of making all so far durable, which may go on beside further appends.
    pub fn sync(&self) -> impl FnOnce() -> io::Result<()> + use<> {
        let (disk, file) = (self.disk.clone(), self.file.clone());
        move || disk.sync(&file)
    }

    /// Gives up all after `len`. If the disk refuses, the next append tries again.
    pub fn cut(&mut self, len: u64) {
        (self.len, self.has_scraps) = (len, true);
        drop(self.tidy());
    }

    pub fn tidy(&mut self) -> io::Result<()> {
        if self.has_scraps {
            self.disk.truncate(&self.file, self.len)?;
            self.disk.sync(&self.file)?;
            self.has_scraps = false;
        }
        Ok(())
    }
}
