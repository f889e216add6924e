//! Reads a data folder at a start: the checkpoint, and then the logs in order. It changes nothing,
//! and refuses every state of the files that a crash cannot explain.

use super::paths::{FolderPaths, cannot_open};
use crate::error::Result;
use crate::journal::file::{FileKind, HEADER_BYTES, encode_header, read_frames, read_header};
use crate::journal::record::Record;
use std::fs;
use std::path::{Path, PathBuf};

/// What reading a folder found.
pub struct Replayed {
    /// The version that the records lead to.
    pub(super) version: u64,
    pub checkpoint_bytes: u64,
    /// A new folder has no checkpoint yet, and a restored one has a backup in its place.
    pub needs_checkpoint: bool,
    pub(super) last_log: Option<LastLog>,
}

/// The log that later writes go to.
pub struct LastLog {
    pub path: PathBuf,
    /// Where its whole frames end.
    pub end: usize,
    /// The length of the torn tail after that.
    pub torn_bytes: usize,
}

/// Takes a record, and returns whether it understood it.
pub type ApplyRecord<'a> = &'a mut dyn FnMut(&[u8]) -> bool;

pub fn replay_folder(paths: &FolderPaths, apply: ApplyRecord<'_>) -> Result<Replayed> {
    let mut logs = paths.list_logs()?;
    let mut replayed =
        Replayed { version: 0, checkpoint_bytes: 0, needs_checkpoint: true, last_log: None };
    let checkpoint = paths.checkpoint();
    if checkpoint.exists() {
        let kind = replayed.read_checkpoint(&checkpoint, apply)?;
        if kind == FileKind::Backup {
            check_logs_of_backup(paths, &logs, replayed.version)?;
        } else {
            check_log_of_checkpoint(paths, &logs, replayed.version)?;
            replayed.needs_checkpoint = false;
        }
        // Older logs are left over from a crash just after the checkpoint was written.
        logs.retain(|&log| log >= replayed.version);
    } else if !is_unused_since(paths, &logs, 0) {
        return Err(cannot_open(&checkpoint, "it is missing"));
    }
    for log in logs {
        replayed.read_log(paths.log(log), log, apply)?;
    }
    Ok(replayed)
}

impl Replayed {
    /// Returns whether the file is a checkpoint or a backup.
    fn read_checkpoint(&mut self, path: &Path, apply: ApplyRecord<'_>) -> Result<FileKind> {
        let damaged = || cannot_open(path, "it is damaged");
        let bytes = fs::read(path).map_err(|error| cannot_open(path, error))?;
        let kind = read_header(&bytes).map_err(|cause| cannot_open(path, cause))?;
        if kind == FileKind::Log {
            return Err(damaged());
        }
        let record = only_record(&bytes).ok_or_else(damaged)?;
        let is_understood = apply(record);
        if !is_understood {
            return Err(damaged());
        }
        self.version = Record::version_of(record).ok_or_else(damaged)?;
        self.checkpoint_bytes = bytes.len() as u64;
        Ok(kind)
    }

    fn read_log(&mut self, path: PathBuf, number: u64, apply: ApplyRecord<'_>) -> Result<()> {
        let bytes = fs::read(&path).map_err(|error| cannot_open(&path, error))?;
        if self.was_never_started(number, &bytes) {
            return Ok(());
        }
        read_header(&bytes).map_err(|cause| cannot_open(&path, cause))?;
        let frames = read_frames(&bytes).map_err(|cause| cannot_open(&path, cause))?;
        if number != self.version {
            let cause = format!(
                "the log before it is damaged or missing, as it ends at version {}",
                self.version
            );
            return Err(cannot_open(&path, cause));
        }
        for record in frames.records {
            let version = self.version + 1;
            let damaged = || cannot_open(&path, format!("it is damaged at version {version}"));
            if Record::version_of(record) != Some(version) {
                return Err(damaged());
            }
            let is_understood = apply(record);
            if !is_understood {
                return Err(damaged());
            }
            self.version = version;
        }
        self.last_log =
            Some(LastLog { path, end: frames.end, torn_bytes: bytes.len() - frames.end });
        Ok(())
    }

    /// A log that could not be started is left behind with no record, and the one before it goes on.
    fn was_never_started(&self, number: u64, bytes: &[u8]) -> bool {
        if bytes.len() > HEADER_BYTES {
            return false;
        }
        let was_passed_over = number < self.version;
        let has_torn_header =
            bytes.len() < HEADER_BYTES && encode_header(FileKind::Log).starts_with(bytes);
        was_passed_over || has_torn_header
    }
}

/// A checkpoint is renamed only once it is whole, so it must be one frame with no torn tail.
fn only_record(file: &[u8]) -> Option<&[u8]> {
    let frames = read_frames(file).ok()?;
    match frames.records[..] {
        [record] if frames.end == file.len() => Some(record),
        _ => None,
    }
}

fn check_logs_of_backup(paths: &FolderPaths, logs: &[u64], version: u64) -> Result<()> {
    if is_unused_since(paths, logs, version) {
        return Ok(());
    }
    Err(cannot_open(
        &paths.checkpoint(),
        "it is a backup, and the folder has logs of other data; restore it into an empty folder",
    ))
}

/// The log that follows a checkpoint was synced, with its header, before the checkpoint was begun.
fn check_log_of_checkpoint(paths: &FolderPaths, logs: &[u64], version: u64) -> Result<()> {
    let path = paths.log(version);
    if !logs.contains(&version) {
        return Err(cannot_open(&path, "it is missing"));
    }
    if fs::metadata(&path)?.len() < HEADER_BYTES as u64 {
        return Err(cannot_open(&path, "it is damaged, as it has no header"));
    }
    Ok(())
}

/// Whether the folder has no log, or only an empty one for `version`. That is what a first start
/// leaves if it crashes before its checkpoint is written.
fn is_unused_since(paths: &FolderPaths, logs: &[u64], version: u64) -> bool {
    logs.iter().all(|&log| log == version && is_empty_log(&paths.log(log)))
}

fn is_empty_log(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.len() <= HEADER_BYTES as u64)
}
