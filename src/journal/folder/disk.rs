//! The operations that change a data folder, in one place so that tests can make each of them fail.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

pub trait Disk: Send + Sync {
    /// Each operation but `write` asks this first, and fails if it does.
    fn admit(&self) -> io::Result<()> {
        Ok(())
    }

    /// A failure may leave any part of the bytes written.
    fn write(&self, mut file: &File, bytes: &[u8]) -> io::Result<()> {
        file.write_all(bytes)
    }

    /// Makes an empty file, or empties one, and opens it for appending.
    fn create(&self, path: &Path) -> io::Result<File> {
        self.admit()?;
        let file = File::options().append(true).create(true).open(path)?;
        file.set_len(0)?;
        Ok(file)
    }

    fn sync(&self, file: &File) -> io::Result<()> {
        self.admit()?;
        file.sync_data()
    }

    fn truncate(&self, file: &File, len: u64) -> io::Result<()> {
        self.admit()?;
        file.set_len(len)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.admit()?;
        std::fs::rename(from, to)
    }

    /// Makes the names in a folder durable. Windows has no such operation, and needs none.
    fn sync_folder(&self, path: &Path) -> io::Result<()> {
        self.admit()?;
        if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
    }
}

pub struct RealDisk;

impl Disk for RealDisk {}
