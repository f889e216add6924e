//! The data folder: a checkpoint, and a log of the writes since. `docs/storage.md` has the format.

mod disk;
mod folder;
mod frame;
mod log;
mod numbers;
mod record;

pub use disk::{Disk, RealDisk};
pub use folder::{DataFolder, write_backup};
pub use log::Log;
pub use record::{GraphChange, Record, Rules, SavedClosure};
