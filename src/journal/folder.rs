//! The files of a data folder: `lock`, `checkpoint`, and `log-N` with the versions after N.
//!
//! A checkpoint of version N is begun only once `log-N` is durable and has taken over, and older logs
//! go only once the checkpoint is. So after a crash at any point the files hold every version.

use super::disk::Disk;
use super::frame::{self, FileKind, HEADER};
use super::log::Log;
use super::record::Record;
use crate::error::{Error, ErrorKind, Result};
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const CHECKPOINT: &str = "checkpoint";
const UNFINISHED: &str = "checkpoint.tmp";

pub struct DataFolder {
    path: PathBuf,
    disk: Arc<dyn Disk>,
    /// Locked for as long as it is open.
    _lock: File,
}

/// What reading a folder found.
#[derive(Default)]
pub struct Found {
    version: u64,
    pub checkpoint_bytes: u64,
    needs_checkpoint: bool,
    /// The last log with its length and where its whole frames end.
    last_log: Option<(PathBuf, usize, usize)>,
}

pub fn write_backup(record: &[u8], out: &mut dyn Write) -> io::Result<()> {
    out.write_all(&frame::header(FileKind::Backup))?;
    frame::frame(record).chunks(1 << 16).try_for_each(|chunk| out.write_all(chunk))
}

fn refusal(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Io,
        format!("cannot open {}: {cause}; nothing was changed", path.display()),
    )
}

impl DataFolder {
    pub fn lock(path: &Path, disk: Arc<dyn Disk>) -> Result<Self> {
        let is_new = !path.exists();
        fs::create_dir_all(path).map_err(|error| refusal(path, error))?;
        if is_new {
            disk.sync_folder(&path.join(".."))?;
        }
        let lock = File::options()
            .append(true)
            .create(true)
            .open(path.join("lock"))
            .map_err(|error| refusal(path, error))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.into(), disk, _lock: lock }),
            Err(TryLockError::WouldBlock) => {
                Err(refusal(path, "it is locked, as another process is using it"))
            }
            Err(TryLockError::Error(error)) => Err(refusal(path, error)),
        }
    }

    fn log_path(&self, after: u64) -> PathBuf {
        self.path.join(format!("log-{after:020}"))
    }

    /// The numbers of the logs, in order.
    fn logs(&self) -> io::Result<Vec<u64>> {
        let names = fs::read_dir(&self.path)?
            .map(|entry| Ok(entry?.file_name()))
            .collect::<io::Result<Vec<_>>>()?;
        let mut logs: Vec<u64> = names
            .iter()
            .filter_map(|name| name.to_str()?.strip_prefix("log-")?.parse().ok())
            .collect();
        logs.sort_unstable();
        Ok(logs)
    }

    /// Gives `apply` the checkpoint and each later record, and changes nothing. It returns whether
    /// it understood the record.
    pub fn read(&self, mut apply: impl FnMut(&[u8]) -> bool) -> Result<Found> {
        let (mut found, mut logs) =
            (Found { needs_checkpoint: true, ..Found::default() }, self.logs()?);
        let path = self.path.join(CHECKPOINT);
        if path.exists() {
            let bytes = fs::read(&path).map_err(|error| refusal(&path, error))?;
            let kind = frame::kind_of(&bytes).map_err(|cause| refusal(&path, cause))?;
            found.version = match frame::payloads(&bytes) {
                Ok((records, end))
                    if records.len() == 1
                        && end == bytes.len()
                        && kind != FileKind::Log
                        && apply(records[0]) =>
                {
                    Record::version_of(records[0])
                }
                _ => None,
            }
            .ok_or_else(|| refusal(&path, "it is damaged"))?;
            (found.checkpoint_bytes, found.needs_checkpoint) =
                (bytes.len() as u64, kind == FileKind::Backup);
            match kind {
                FileKind::Backup
                    if logs.iter().any(|&log| log != found.version || !self.is_empty_log(log)) =>
                {
                    return Err(refusal(
                        &path,
                        "it is a backup, and the folder has logs of other data; restore it into an empty folder",
                    ));
                }
                FileKind::Checkpoint if !logs.contains(&found.version) => {
                    return Err(refusal(&self.log_path(found.version), "it is missing"));
                }
                // It was synced before the checkpoint was begun.
                FileKind::Checkpoint
                    if fs::metadata(self.log_path(found.version))?.len() < HEADER as u64 =>
                {
                    return Err(refusal(
                        &self.log_path(found.version),
                        "it is damaged, as it has no header",
                    ));
                }
                _ => logs.retain(|&log| log >= found.version),
            }
        } else if logs.iter().any(|&log| log != 0 || !self.is_empty_log(log)) {
            return Err(refusal(&path, "it is missing"));
        }
        for log in logs {
            self.read_log(log, &mut found, &mut apply)?;
        }
        Ok(found)
    }

    fn is_empty_log(&self, log: u64) -> bool {
        fs::metadata(self.log_path(log)).is_ok_and(|file| file.len() <= HEADER as u64)
    }

    fn read_log(
        &self,
        log: u64,
        found: &mut Found,
        apply: &mut impl FnMut(&[u8]) -> bool,
    ) -> Result<()> {
        let path = self.log_path(log);
        let bytes = fs::read(&path).map_err(|error| refusal(&path, error))?;
        // A log that could not be started is left behind, and the one before it goes on.
        if bytes.len() <= HEADER
            && (log < found.version
                || frame::header(FileKind::Log).starts_with(&bytes) && bytes.len() < HEADER)
        {
            return Ok(());
        }
        frame::kind_of(&bytes).map_err(|cause| refusal(&path, cause))?;
        let (records, end) = frame::payloads(&bytes).map_err(|cause| refusal(&path, cause))?;
        if log != found.version {
            return Err(refusal(
                &path,
                format!(
                    "the log before it is damaged or missing, as it ends at version {}",
                    found.version
                ),
            ));
        }
        for record in records {
            found.version += 1;
            if Record::version_of(record) != Some(found.version) || !apply(record) {
                return Err(refusal(&path, format!("it is damaged at version {}", found.version)));
            }
        }
        found.last_log = Some((path, bytes.len(), end));
        Ok(())
    }

    /// The log to go on with. `image` gives a checkpoint's record, if the folder needs one.
    pub fn resume(&self, found: Found, image: impl FnOnce() -> Vec<u8>) -> Result<Log> {
        let log = match found.last_log {
            Some((path, len, end)) => {
                if end < len {
                    tracing::warn!(
                        bytes = len - end,
                        "dropping the torn tail of the log, a write that was never acknowledged"
                    );
                }
                // What was read may not have been synced, and is about to be served.
                let file = File::options().append(true).open(path)?;
                self.disk.sync(&file)?;
                let mut log = Log::new(self.disk.clone(), file, end as u64, end < len);
                log.tidy()?;
                log
            }
            None => self.start_log(found.version)?,
        };
        drop(fs::remove_file(self.path.join(UNFINISHED)));
        if found.needs_checkpoint {
            self.write_checkpoint(found.version, &image())?;
        }
        Ok(log)
    }

    /// A durable, empty log for the versions after this one.
    pub fn start_log(&self, version: u64) -> io::Result<Log> {
        let file = self.disk.create(&self.log_path(version))?;
        self.disk.write(&file, &frame::header(FileKind::Log))?;
        self.disk.sync(&file)?;
        self.disk.sync_folder(&self.path)?;
        Ok(Log::new(self.disk.clone(), file, HEADER as u64, false))
    }

    /// The log for the versions after this one must have been started.
    pub fn write_checkpoint(&self, version: u64, record: &[u8]) -> io::Result<()> {
        let unfinished = self.path.join(UNFINISHED);
        let write = || {
            let file = self.disk.create(&unfinished)?;
            self.disk.write(&file, &frame::header(FileKind::Checkpoint))?;
            self.disk.write(&file, &frame::frame(record))?;
            self.disk.sync(&file)?;
            self.disk.rename(&unfinished, &self.path.join(CHECKPOINT))
        };
        write().inspect_err(|_| drop(fs::remove_file(&unfinished)))?;
        self.disk.sync_folder(&self.path)?;
        self.logs()?
            .into_iter()
            .filter(|&log| log < version)
            .try_for_each(|log| fs::remove_file(self.log_path(log)))
    }
}
