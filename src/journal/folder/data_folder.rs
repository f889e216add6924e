//! An open data folder: locking it, starting logs, and writing checkpoints.

use super::log::Log;
use super::paths::{FolderPaths, cannot_open};
use super::replay::{FoundLog, Replayed, replay_folder};
use crate::error::Result;
use crate::journal::disk::{Disk, FolderLock};
use crate::journal::file::{
    EMPTY_LOG_BYTES, FIRST_FORMAT, FileKind, Mark, encode_frame, encode_header, encode_log_start,
};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

pub struct DataFolder {
    paths: FolderPaths,
    disk: Arc<dyn Disk>,
    _lock: FolderLock,
}

impl DataFolder {
    /// Makes the folder if there is none, and keeps other processes out of it.
    pub fn lock(path: &Path, disk: Arc<dyn Disk>) -> Result<Self> {
        disk.create_folder(path).map_err(|error| cannot_open(path, error))?;
        let paths = FolderPaths { folder: path.into() };
        match disk.lock(&paths.lock()) {
            Ok(lock) => Ok(Self { paths, disk, _lock: lock }),
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                Err(cannot_open(path, "it is locked, as another process is using it"))
            }
            Err(error) => Err(cannot_open(path, error)),
        }
    }

    /// Gives `apply` the checkpoint and each later record, and changes nothing. `apply` returns
    /// whether it understood the record.
    pub fn read(&self, mut apply: impl FnMut(&[u8]) -> bool) -> Result<Replayed> {
        replay_folder(&*self.disk, &self.paths, &mut apply)
    }

    /// Clears up after a crash, and returns the log to go on with. `image` gives the record for a
    /// checkpoint, and is called only if the folder needs one.
    pub fn resume(&self, replayed: Replayed, image: impl FnOnce() -> Vec<u8>) -> Result<Log> {
        self.discard(&self.paths.unfinished_checkpoint());
        self.discard(&self.paths.unfinished_log());
        let Some((last, earlier)) = replayed.logs.split_last() else {
            self.sync_folders_above()?;
            let log = self.start_log(replayed.version)?;
            self.write_checkpoint(replayed.version, &image())?;
            return Ok(log);
        };
        // What was read may not have been synced, and is about to be served.
        self.disk.sync_folder(&self.paths.folder)?;
        let log = self.reopen_log(last)?;
        log.sync_mark(false)?;
        for found in earlier.iter().rev() {
            self.reopen_log(found)?.sync_mark(true)?;
        }
        Ok(log)
    }

    /// What the last start derived its inferences with, or `None` if its release kept no such record.
    pub fn stamp(&self) -> Option<Vec<u8>> {
        match self.disk.read(&self.paths.stamp()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            outcome => Some(outcome.unwrap_or_default()),
        }
    }

    /// A crash may leave a part of it, which is then no stamp of anything.
    pub fn write_stamp(&self, stamp: &str) -> io::Result<()> {
        let file = self.disk.create(&self.paths.stamp())?;
        file.write_at(0, stamp.as_bytes())?;
        file.sync()?;
        self.disk.sync_folder(&self.paths.folder)
    }

    /// Makes the way to a new folder durable. Any folder on it may be new, though not one that this
    /// process may not read, or whose file system takes no writes.
    fn sync_folders_above(&self) -> io::Result<()> {
        use ErrorKind::{InvalidInput, PermissionDenied, ReadOnlyFilesystem, Unsupported};
        let is_not_ours = [PermissionDenied, ReadOnlyFilesystem, InvalidInput, Unsupported];
        for folder in std::path::absolute(&self.paths.folder)?.ancestors().skip(1) {
            match self.disk.sync_folder(folder) {
                Err(error) if !is_not_ours.contains(&error.kind()) => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    /// Makes the log's whole frames durable, in today's format and with nothing after them.
    fn reopen_log(&self, found: &FoundLog) -> io::Result<Log> {
        if found.torn_bytes > 0 {
            tracing::warn!(
                bytes = found.torn_bytes,
                "dropping the torn tail of the log, which a crash left of unfinished writes"
            );
        }
        let Some(mark) = found.mark else { return self.migrate_log(found) };
        let file = self.disk.open(&found.path)?;
        // If a sync of these frames failed, they can be read, but are synced only if written again.
        file.write_at(mark.synced_len, &found.unmarked_frames)?;
        let len = mark.synced_len + found.unmarked_frames.len() as u64;
        file.truncate(len)?;
        file.sync()?;
        Ok(Log::new(file, len))
    }

    /// Replaces a log of format 1 by one with the same frames and a mark.
    fn migrate_log(&self, found: &FoundLog) -> io::Result<Log> {
        let len = (EMPTY_LOG_BYTES + found.unmarked_frames.len()) as u64;
        let start = encode_log_start(Mark { synced_len: len, is_continued: false });
        self.replace(&found.path, &self.paths.unfinished_log(), &start, &found.unmarked_frames)?;
        tracing::info!(log = %found.path.display(), "rewrote a log of format 1 in format 2");
        Ok(Log::new(self.disk.open(&found.path)?, len))
    }

    /// Makes sure that the versions after this one go to a log of their own. All of `log` must be
    /// durable. After a failure it goes on.
    pub fn switch_log(&self, log: &mut Log, version: u64) -> io::Result<()> {
        log.finish_repair()?;
        if !log.is_empty() {
            let next = self.start_log(version)?;
            log.hand_over()?;
            *log = next;
        }
        Ok(())
    }

    /// Makes a durable, empty log for the versions after this one.
    fn start_log(&self, version: u64) -> io::Result<Log> {
        let len = EMPTY_LOG_BYTES as u64;
        let file = self.disk.create(&self.paths.log(version))?;
        file.write_at(0, &encode_log_start(Mark { synced_len: len, is_continued: false }))?;
        file.sync()?;
        self.disk.sync_folder(&self.paths.folder)?;
        Ok(Log::new(file, len))
    }

    /// The log for the versions after this one must have taken over.
    pub fn write_checkpoint(&self, version: u64, record: &[u8]) -> io::Result<()> {
        let header = encode_header(FileKind::Checkpoint, FIRST_FORMAT);
        let unfinished = self.paths.unfinished_checkpoint();
        self.replace(&self.paths.checkpoint(), &unfinished, &header, &encode_frame(record))?;
        for log in self.paths.list_logs(&*self.disk)? {
            if log < version {
                self.disk.remove(&self.paths.log(log))?;
            }
        }
        Ok(())
    }

    /// Gives `path` new contents, durably. A crash leaves it with either the old or the new.
    fn replace(
        &self,
        path: &Path,
        unfinished: &Path,
        start: &[u8],
        frames: &[u8],
    ) -> io::Result<()> {
        // A power cut during a rename may have left this as a second name of a file in use.
        match self.disk.remove(unfinished) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        let write = || {
            let file = self.disk.create(unfinished)?;
            file.write_at(0, start)?;
            file.write_at(start.len() as u64, frames)?;
            file.sync()?;
            self.disk.rename(unfinished, path)
        };
        write().inspect_err(|_| self.discard(unfinished))?;
        self.disk.sync_folder(&self.paths.folder)
    }

    /// There may be no such file, and one that stays is never read, so a failure does not matter.
    fn discard(&self, unfinished: &Path) {
        let _ = self.disk.remove(unfinished);
    }
}
