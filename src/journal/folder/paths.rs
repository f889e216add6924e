//! The names of the files in a data folder.

use crate::error::{Error, ErrorKind};
use crate::journal::disk::Disk;
use std::io;
use std::path::{Path, PathBuf};

pub struct FolderPaths {
    pub folder: PathBuf,
}

impl FolderPaths {
    pub fn lock(&self) -> PathBuf {
        self.folder.join("lock")
    }

    pub fn checkpoint(&self) -> PathBuf {
        self.folder.join("checkpoint")
    }

    /// Says what the last start derived its inferences with.
    pub fn stamp(&self) -> PathBuf {
        self.folder.join("derived-with")
    }

    /// A checkpoint is written here, and renamed once it is whole.
    pub fn unfinished_checkpoint(&self) -> PathBuf {
        self.folder.join("checkpoint.tmp")
    }

    /// A log of format 1 is rewritten here, and renamed once it is whole.
    pub fn unfinished_log(&self) -> PathBuf {
        self.folder.join("log.tmp")
    }

    /// The log of the versions after `version`, which is the log's number.
    pub fn log(&self, version: u64) -> PathBuf {
        self.folder.join(format!("log-{version:020}"))
    }

    /// The numbers of the logs that exist, in order.
    pub fn list_logs(&self, disk: &dyn Disk) -> io::Result<Vec<u64>> {
        let names = disk.list(&self.folder)?;
        let mut logs: Vec<u64> = names.iter().filter_map(|name| log_number(name)).collect();
        logs.sort_unstable();
        Ok(logs)
    }
}

fn log_number(file_name: &str) -> Option<u64> {
    file_name.strip_prefix("log-")?.parse().ok()
}

/// The error that stops a start, because of this file or folder.
pub fn cannot_open(path: &Path, cause: impl std::fmt::Display) -> Error {
    let message = format!("cannot open {}: {cause}; nothing was changed", path.display());
    Error::new(ErrorKind::Io, message)
}
