//! All that the journal asks of a file system, so that tests can run it on one that crashes.

mod operations;
mod real;
#[cfg(test)]
mod simulated;
#[cfg(test)]
mod simulated_file;

pub use operations::{Disk, DiskFile, FolderLock};
pub use real::RealDisk;
#[cfg(test)]
pub use simulated::SimulatedDisk;
