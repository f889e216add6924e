//! The files of a data folder: `lock`, `checkpoint`, and `log-N` with the versions after N.
//!
//! A log takes over only once it is durable, and the log before it durably says that it is continued.
//! A checkpoint of version N is begun only once `log-N` has taken over, and older logs go only once the
//! checkpoint is durable. So after a crash at any point the files hold every version, and for each log
//! that has acknowledged writes some other file says that it must be there.

mod data_folder;
mod log;
mod paths;
mod replay;

pub use data_folder::DataFolder;
pub use log::Log;
