//! The operations on folders and files. A power cut may undo any change that no sync has followed,
//! whatever their order, but it leaves each sector and each rename whole.

use std::io;
use std::path::Path;
use std::sync::Arc;

/// Keeps other processes out until it is dropped.
pub type FolderLock = Box<dyn Send + Sync>;

pub trait Disk: Send + Sync {
    /// Makes the folder and those above it, as far as they are missing.
    fn create_folder(&self, path: &Path) -> io::Result<()>;

    /// Fails with `WouldBlock` if another process has the lock.
    fn lock(&self, path: &Path) -> io::Result<FolderLock>;

    /// The names in a folder.
    fn list(&self, folder: &Path) -> io::Result<Vec<String>>;

    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// Makes an empty file, or empties one.
    fn create(&self, path: &Path) -> io::Result<Arc<dyn DiskFile>>;

    fn open(&self, path: &Path) -> io::Result<Arc<dyn DiskFile>>;

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;

    fn remove(&self, path: &Path) -> io::Result<()>;

    /// Makes the names in a folder durable.
    fn sync_folder(&self, path: &Path) -> io::Result<()>;
}

/// A file that is open for writing.
pub trait DiskFile: Send + Sync {
    /// A failure may leave the first of the bytes written.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    fn truncate(&self, len: u64) -> io::Result<()>;

    /// Makes the contents and the length durable. What a failed sync was to write can still be read,
    /// but no later sync writes it, or reports it.
    fn sync(&self) -> io::Result<()>;
}
