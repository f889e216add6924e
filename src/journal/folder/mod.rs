//! The files of a data folder: `lock`, `checkpoint`, and `log-N` with the versions after N.
//!
//! A checkpoint of version N is begun only once `log-N` is durable and has taken over, and older logs
//! go only once the checkpoint is durable. So after a crash at any point the files hold every version.

mod data_folder;
mod disk;
mod log;
mod paths;
mod replay;

pub use data_folder::DataFolder;
pub use disk::{Disk, RealDisk};
pub use log::Log;
