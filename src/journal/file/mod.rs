//! The bytes of one file: a header, and then each record in a checksummed frame.

mod backup;
mod checksum;
mod frame;
mod header;

pub use backup::write_backup;
pub use frame::{encode_frame, read_frames};
pub use header::{FileKind, HEADER_BYTES, encode_header, read_header};
