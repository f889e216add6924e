//! Reads a data folder at a start: the checkpoint, and then the logs in order. It changes nothing,
//! and refuses every state of the files that a crash cannot explain.

use super::paths::{FolderPaths, cannot_open};
use crate::error::Result;
use crate::journal::disk::Disk;
use crate::journal::file::{
    EMPTY_LOG_BYTES, FileKind, HEADER_BYTES, LogContents, Mark, read_frames, read_header, read_log,
};
use crate::journal::record::Record;
use std::io;
use std::path::{Path, PathBuf};

/// What reading a folder found.
pub struct Replayed {
    /// The version that the records lead to.
    pub(super) version: u64,
    pub checkpoint_bytes: u64,
    /// The logs in use, in order. Later writes go to the last.
    pub(super) logs: Vec<FoundLog>,
}

pub struct FoundLog {
    pub path: PathBuf,
    /// A log of format 1 has none.
    pub mark: Option<Mark>,
    /// The whole frames that the mark does not cover, and which may not be durable.
    pub unmarked_frames: Vec<u8>,
    /// The length of the torn tail after them.
    pub torn_bytes: usize,
}

/// Takes a record, and returns whether it understood it.
pub type ApplyRecord<'a> = &'a mut dyn FnMut(&[u8]) -> bool;

pub fn replay_folder(
    disk: &dyn Disk,
    paths: &FolderPaths,
    apply: ApplyRecord<'_>,
) -> Result<Replayed> {
    let mut logs = paths.list_logs(disk)?;
    let mut replayed = Replayed { version: 0, checkpoint_bytes: 0, logs: Vec::new() };
    let checkpoint = paths.checkpoint();
    let kind = match disk.read(&checkpoint) {
        Ok(bytes) => Some(replayed.read_checkpoint(&checkpoint, &bytes, apply)?),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(cannot_open(&checkpoint, error)),
    };
    if kind != Some(FileKind::Checkpoint) {
        if is_unused_since(disk, paths, &logs, replayed.version) {
            return Ok(replayed);
        }
        let cause = match kind {
            None => "it is missing",
            _ => {
                "it is a backup, and the folder has logs of other data; restore it into an empty folder"
            }
        };
        return Err(cannot_open(&checkpoint, cause));
    }
    // Older logs are left over from a crash just after the checkpoint was written.
    logs.retain(|&log| log >= replayed.version);
    for number in logs {
        let path = paths.log(number);
        let bytes = disk.read(&path).map_err(|error| cannot_open(&path, error))?;
        if replayed.never_took_over(number, &bytes) {
            continue;
        }
        let log = read_log(&bytes).map_err(|cause| cannot_open(&path, cause))?;
        if number != replayed.version {
            let cause = format!(
                "the log before it is damaged or missing, as it ends at version {}",
                replayed.version
            );
            return Err(cannot_open(&path, cause));
        }
        replayed.apply_log(path, &bytes, log, apply)?;
    }
    if replayed.expects_log() {
        return Err(cannot_open(&paths.log(replayed.version), "it is missing"));
    }
    Ok(replayed)
}

impl Replayed {
    /// A new folder has no checkpoint yet, and a restored one has a backup in its place.
    pub fn needs_checkpoint(&self) -> bool {
        self.logs.is_empty()
    }

    /// Returns whether the file is a checkpoint or a backup.
    fn read_checkpoint(
        &mut self,
        path: &Path,
        bytes: &[u8],
        apply: ApplyRecord<'_>,
    ) -> Result<FileKind> {
        let damaged = || cannot_open(path, "it is damaged");
        let (kind, _) = read_header(bytes).map_err(|cause| cannot_open(path, cause))?;
        if kind == FileKind::Log {
            return Err(damaged());
        }
        let record = only_record(bytes).ok_or_else(damaged)?;
        let is_understood = apply(record);
        if !is_understood {
            return Err(damaged());
        }
        self.version = Record::version_of(record).ok_or_else(damaged)?;
        self.checkpoint_bytes = bytes.len() as u64;
        Ok(kind)
    }

    fn apply_log(
        &mut self,
        path: PathBuf,
        bytes: &[u8],
        LogContents { mark, frames }: LogContents<'_>,
        apply: ApplyRecord<'_>,
    ) -> Result<()> {
        for record in frames.records {
            let version = self.version.saturating_add(1);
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
        let marked_len = mark.map_or(HEADER_BYTES, |mark| mark.synced_len as usize);
        let unmarked_frames = bytes[marked_len..frames.end].to_vec();
        let torn_bytes = bytes.len() - frames.end;
        self.logs.push(FoundLog { path, mark, unmarked_frames, torn_bytes });
        Ok(())
    }

    /// Whether the files so far say that a log follows them. A checkpoint always does.
    fn expects_log(&self) -> bool {
        self.logs.last().is_none_or(|log| log.mark.is_some_and(|mark| mark.is_continued))
    }

    /// A crash or a failure while a log is started leaves it with no record, and perhaps with no header.
    /// The log before it goes on.
    fn never_took_over(&self, number: u64, bytes: &[u8]) -> bool {
        if number >= self.version && self.expects_log() {
            return false;
        }
        if bytes.len() <= EMPTY_LOG_BYTES {
            // A header from a later version shows that the log before it has lost its end.
            return number <= self.version || read_header(bytes).is_err();
        }
        // Only a mark can vouch that more zeros than that were never records.
        self.logs.last().is_some_and(|log| log.mark.is_some())
            && bytes.iter().all(|&byte| byte == 0)
    }
}

/// A checkpoint is renamed only once it is whole, so it must be one frame with no torn tail.
fn only_record(file: &[u8]) -> Option<&[u8]> {
    let frames = read_frames(file, HEADER_BYTES);
    match frames.records[..] {
        [record] if frames.end == file.len() => Some(record),
        _ => None,
    }
}

/// Whether the folder has no log, or only one for `version` that is too short for a record. That is
/// what a first start leaves if it crashes before its checkpoint is written.
fn is_unused_since(disk: &dyn Disk, paths: &FolderPaths, logs: &[u64], version: u64) -> bool {
    let is_empty = |log| disk.read(&paths.log(log)).is_ok_and(|file| file.len() <= EMPTY_LOG_BYTES);
    logs.iter().all(|&log| log == version && is_empty(log))
}
