//! The end of the log that is being written.

use crate::journal::disk::DiskFile;
use crate::journal::file::{EMPTY_LOG_BYTES, HEADER_BYTES, Mark, encode_frame};
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

pub struct Log {
    file: Arc<dyn DiskFile>,
    /// Where the whole frames end.
    len: u64,
    /// Where those end that are durable. A sync job moves it on.
    synced_len: Arc<AtomicU64>,
    /// What a failure has left to do before the next append.
    repair: Option<Repair>,
}

#[derive(Clone, Copy)]
enum Repair {
    /// The file may go on after `len`, with a part of a frame. Removing that takes no sync, and must
    /// take none: it would be told of a failure to write earlier frames, in place of their own sync.
    RemoveScraps,
    /// The disk may have frames after `len`, or a mark that says that the log is continued.
    Undo,
}

impl Log {
    /// The file must be durable, and end at `len`.
    pub(super) fn new(file: Arc<dyn DiskFile>, len: u64) -> Self {
        Self { file, len, synced_len: Arc::new(len.into()), repair: None }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len <= EMPTY_LOG_BYTES as u64
    }

    /// After a failure the log is as it was.
    pub fn append(&mut self, record: &[u8]) -> io::Result<()> {
        self.finish_repair()?;
        let frame = encode_frame(record);
        if let Err(error) = self.file.write_at(self.len, &frame) {
            self.begin_repair(Repair::RemoveScraps);
            return Err(error);
        }
        self.len += frame.len() as u64;
        Ok(())
    }

    /// Returns the work of making all records so far durable, which may run beside further appends but
    /// not beside another such job. If it fails, the log must be rolled back.
    pub fn sync_job(&self) -> impl FnOnce() -> io::Result<()> + use<> {
        let (file, len, synced_len) = (self.file.clone(), self.len, self.synced_len.clone());
        move || {
            file.sync()?;
            synced_len.store(len, SeqCst);
            // The records are durable whatever becomes of the mark, so they must not be reported lost.
            if let Err(error) = write_mark(&*file, Mark { synced_len: len, is_continued: false }) {
                tracing::warn!(%error, "the log cannot note how far it is synced");
            }
            Ok(())
        }
    }

    /// Gives up all records that are not durable.
    pub fn roll_back(&mut self) {
        self.len = self.synced_len.load(SeqCst);
        self.begin_repair(Repair::Undo);
    }

    /// Notes durably that a later log takes over. All records must be durable. After a failure this
    /// log goes on.
    pub(super) fn hand_over(&mut self) -> io::Result<()> {
        self.sync_mark(true).inspect_err(|_| self.begin_repair(Repair::Undo))
    }

    /// All records must be durable.
    pub(super) fn sync_mark(&self, is_continued: bool) -> io::Result<()> {
        write_mark(&*self.file, Mark { synced_len: self.len, is_continued })?;
        self.file.sync()
    }

    /// If the disk refuses, the next append tries again.
    fn begin_repair(&mut self, repair: Repair) {
        self.repair = Some(repair);
        let _ = self.finish_repair();
    }

    pub(super) fn finish_repair(&mut self) -> io::Result<()> {
        let Some(repair) = self.repair else { return Ok(()) };
        self.file.truncate(self.len)?;
        if let Repair::Undo = repair {
            self.sync_mark(false)?;
        }
        self.repair = None;
        Ok(())
    }
}

fn write_mark(file: &dyn DiskFile, mark: Mark) -> io::Result<()> {
    file.write_at(HEADER_BYTES as u64, &mark.encode())
}
