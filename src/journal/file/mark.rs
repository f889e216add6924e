//! The mark after a log's header, which tells damage from what a crash leaves.
//!
//! It is overwritten after each sync, and reaches the disk with the next one at the latest. So it costs
//! no sync of its own, and never says more than is true. It lies in one sector, and so is never torn.

use super::checksum::{CHECKSUM_BYTES, checksum, strip_checksum};
use super::header::{FileKind, HEADER_BYTES, LOG_FORMAT, encode_header};

/// The header and the mark.
pub const EMPTY_LOG_BYTES: usize = HEADER_BYTES + size_of::<u64>() + 1 + CHECKSUM_BYTES;

#[derive(Clone, Copy)]
pub struct Mark {
    /// The file was durable up to here.
    pub synced_len: u64,
    /// Whether a later log has taken over, which must then be there too.
    pub is_continued: bool,
}

impl Mark {
    pub fn encode(self) -> Vec<u8> {
        let fields = [&self.synced_len.to_le_bytes()[..], &[self.is_continued.into()]].concat();
        [&fields[..], &checksum(&fields)].concat()
    }

    pub(super) fn of_log(file: &[u8]) -> Option<Self> {
        let fields = strip_checksum(file.get(HEADER_BYTES..EMPTY_LOG_BYTES)?)?;
        let (len, flag) = fields.split_first_chunk()?;
        let is_continued = match flag {
            [0] => false,
            [1] => true,
            _ => return None,
        };
        let synced_len = u64::from_le_bytes(*len);
        (synced_len >= EMPTY_LOG_BYTES as u64).then_some(Self { synced_len, is_continued })
    }
}

/// What stands before the frames of a log.
pub fn encode_log_start(mark: Mark) -> Vec<u8> {
    [encode_header(FileKind::Log, LOG_FORMAT), mark.encode()].concat()
}
