//! The data folder: a checkpoint, and a log of the writes since. `docs/storage.md` has the format.

mod file;
mod folder;
mod record;

pub use file::write_backup;
pub use folder::{DataFolder, Disk, Log, RealDisk};
pub use record::{GraphChange, Record, SavedClosure, SavedRules};
