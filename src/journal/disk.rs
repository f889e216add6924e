//! The operations that change a data folder, in one place so that tests can make each of them fail.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

pub trait Disk: Send + Sync {
    /// Called before each operation.
    fn admit(&self) -> io::Result<()> {
        Ok(())
    }

    /// A failure may leave any part of the bytes written.
    fn write(&self, mut file: &File, bytes: &[u8]) -> io::Result<()> {
        file.write_all(bytes)
    }

    /// An empty file that is written at its end.
    fn create(&self, path: &Path) -> io::Result<File> {
        self.admit()?;
        let file = File::options().append(true).create(true).open(path)?;
        file.set_len(0).map(|()| file)
    }

    fn sync(&self, file: &File) -> io::Result<()> {
        self.admit().and_then(|()| file.sync_data())
    }

    fn truncate(&self, file: &File, len: u64) -> io::Result<()> {
        self.admit().and_then(|()| file.set_len(len))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.admit().and_then(|()| std::fs::rename(from, to))
    }

    /// Makes the names in a folder durable. Windows has no such operation, and needs none.
    fn sync_folder(&self, path: &Path) -> io::Result<()> {
        self.admit()?;
        if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
    }
}

pub struct RealDisk;

impl Disk for RealDisk {}
