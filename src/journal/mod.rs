//! The data folder: a checkpoint, and a log of the writes since. `docs/storage.md` has the format.

#[cfg(test)]
mod crash_tests;
mod disk;
mod file;
mod folder;
mod record;

#[cfg(test)]
pub use disk::SimulatedDisk;
pub use disk::{Disk, RealDisk};
pub use file::write_backup;
pub use folder::{DataFolder, Log};
pub use record::{GraphChange, Record, SavedClosure, SavedRules};
