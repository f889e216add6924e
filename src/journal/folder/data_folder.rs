//! An open data folder: locking it, starting logs, and writing checkpoints.

use super::disk::Disk;
use super::log::Log;
use super::paths::{FolderPaths, cannot_open};
use super::replay::{LastLog, Replayed, replay_folder};
use crate::error::Result;
use crate::journal::file::{FileKind, HEADER_BYTES, encode_frame, encode_header};
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;
use std::sync::Arc;

pub struct DataFolder {
    paths: FolderPaths,
    disk: Arc<dyn Disk>,
    /// The folder is locked for as long as this file is open.
    _lock: File,
}

impl DataFolder {
    /// Makes the folder if there is none, and keeps other processes out of it.
    pub fn lock(path: &Path, disk: Arc<dyn Disk>) -> Result<Self> {
        let is_new = !path.exists();
        fs::create_dir_all(path).map_err(|error| cannot_open(path, error))?;
        if is_new {
            disk.sync_folder(&path.join(".."))?;
        }
        let paths = FolderPaths { folder: path.into() };
        let lock = File::options()
            .append(true)
            .create(true)
            .open(paths.lock())
            .map_err(|error| cannot_open(path, error))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { paths, disk, _lock: lock }),
            Err(TryLockError::WouldBlock) => {
                Err(cannot_open(path, "it is locked, as another process is using it"))
            }
            Err(TryLockError::Error(error)) => Err(cannot_open(path, error)),
        }
    }

    /// Gives `apply` the checkpoint and each later record, and changes nothing. `apply` returns
    /// whether it understood the record.
    pub fn read(&self, mut apply: impl FnMut(&[u8]) -> bool) -> Result<Replayed> {
        replay_folder(&self.paths, &mut apply)
    }

    /// Clears up after a crash, and returns the log to go on with. `image` gives the record for a
    /// checkpoint, and is called only if the folder needs one.
    pub fn resume(&self, replayed: Replayed, image: impl FnOnce() -> Vec<u8>) -> Result<Log> {
        let log = match &replayed.last_log {
            Some(last_log) => self.reopen_log(last_log)?,
            None => self.start_log(replayed.version)?,
        };
        self.discard_unfinished_checkpoint();
        if replayed.needs_checkpoint {
            self.write_checkpoint(replayed.version, &image())?;
        }
        Ok(log)
    }

    /// Whether the last call of `write_stamp` on this folder had this text, and finished.
    pub fn has_stamp(&self, stamp: &str) -> bool {
        fs::read(self.paths.stamp()).is_ok_and(|bytes| bytes == stamp.as_bytes())
    }

    /// A crash may leave a part of it, which is then no stamp of anything.
    pub fn write_stamp(&self, stamp: &str) -> io::Result<()> {
        let file = self.disk.create(&self.paths.stamp())?;
        self.disk.write(&file, stamp.as_bytes())?;
        self.disk.sync(&file)?;
        self.disk.sync_folder(&self.paths.folder)
    }

    fn reopen_log(&self, last_log: &LastLog) -> io::Result<Log> {
        let is_torn = last_log.torn_bytes > 0;
        if is_torn {
            tracing::warn!(
                bytes = last_log.torn_bytes,
                "dropping the torn tail of the log, a write that was never acknowledged"
            );
        }
        let file = File::options().append(true).open(&last_log.path)?;
        // What was read may not have been synced, and is about to be served.
        self.disk.sync(&file)?;
        let log = Log::new(self.disk.clone(), file, last_log.end as u64);
        if is_torn {
            log.truncate()?;
        }
        Ok(log)
    }

    /// Makes a durable, empty log for the versions after this one.
    pub fn start_log(&self, version: u64) -> io::Result<Log> {
        let file = self.disk.create(&self.paths.log(version))?;
        self.disk.write(&file, &encode_header(FileKind::Log))?;
        self.disk.sync(&file)?;
        self.disk.sync_folder(&self.paths.folder)?;
        Ok(Log::new(self.disk.clone(), file, HEADER_BYTES as u64))
    }

    /// The log for the versions after this one must have been started.
    pub fn write_checkpoint(&self, version: u64, record: &[u8]) -> io::Result<()> {
        if let Err(error) = self.replace_checkpoint(record) {
            self.discard_unfinished_checkpoint();
            return Err(error);
        }
        self.disk.sync_folder(&self.paths.folder)?;
        for log in self.paths.list_logs()? {
            if log < version {
                fs::remove_file(self.paths.log(log))?;
            }
        }
        Ok(())
    }

    fn replace_checkpoint(&self, record: &[u8]) -> io::Result<()> {
        let unfinished = self.paths.unfinished_checkpoint();
        let file = self.disk.create(&unfinished)?;
        self.disk.write(&file, &encode_header(FileKind::Checkpoint))?;
        self.disk.write(&file, &encode_frame(record))?;
        self.disk.sync(&file)?;
        self.disk.rename(&unfinished, &self.paths.checkpoint())
    }

    /// There may be no such file, and one that stays is never read, so a failure does not matter.
    fn discard_unfinished_checkpoint(&self) {
        let _ = fs::remove_file(self.paths.unfinished_checkpoint());
    }
}
