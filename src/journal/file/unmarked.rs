//! A log of format 1 has no mark, so only the look of its end tells a torn tail from damage.

use super::checksum::CHECKSUM_BYTES;
use super::frame::{PREFIX_BYTES, claimed_frame_len, first_record};
use std::ops::Range;

/// A disk writes each sector wholly or not at all.
pub const SECTOR_BYTES: usize = 512;

/// Whether a crash explains the file from `start` on, where there is no whole frame: the frame there is
/// cut short or has a part that was never written. An empty tail passes. If a whole frame follows, it may
/// have been acknowledged, and so the tail does not pass.
pub fn is_torn_tail(file: &[u8], start: usize) -> bool {
    let tail = &file[start..];
    // With no length to go by, only the prefix is known to belong to the frame.
    let frame_len = claimed_frame_len(tail).unwrap_or(PREFIX_BYTES);
    if frame_len > tail.len() {
        return true;
    }
    has_unwritten_part(file, start..start + frame_len)
        && (frame_len..tail.len()).all(|at| first_record(&tail[at..]).is_none())
}

/// Whether the frame ends in a checksum of zeros, or has a sector with only zeros from the frame on.
fn has_unwritten_part(file: &[u8], frame: Range<usize>) -> bool {
    let mut sectors = frame.start / SECTOR_BYTES..frame.end.div_ceil(SECTOR_BYTES);
    let is_unwritten = |sector: usize| {
        let start = sector * SECTOR_BYTES;
        is_all_zeros(&file[start.max(frame.start)..file.len().min(start + SECTOR_BYTES)])
    };
    sectors.any(is_unwritten) || is_all_zeros(&file[frame.end - CHECKSUM_BYTES..frame.end])
}

fn is_all_zeros(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}
