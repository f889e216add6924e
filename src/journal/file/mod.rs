//! The bytes of one file: a header, and then each record in a checksummed frame.

mod backup;
mod checksum;
mod frame;
mod header;
mod log_contents;
mod mark;
mod unmarked;

pub use backup::write_backup;
pub use frame::{encode_frame, read_frames};
pub use header::{FIRST_FORMAT, FileKind, HEADER_BYTES, encode_header, read_header};
pub use log_contents::{LogContents, read_log};
pub use mark::{EMPTY_LOG_BYTES, Mark, encode_log_start};
#[cfg(test)]
pub use unmarked::SECTOR_BYTES;
