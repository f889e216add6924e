//! The frames after a file's header. Each holds one record: its length, a checksum of the length,
//! the record, and a checksum of the record.
//!
//! A file may end in a torn tail, which is the start of a write that a crash cut short, and which
//! was never acknowledged. That is dropped. Anything else that is no frame was once whole, and so
//! is damage.

use super::checksum::{CHECKSUM_BYTES, checksum, strip_checksum};
use super::header::HEADER_BYTES;
use crate::error::Result;
use std::ops::Range;

/// The length, and its checksum.
const PREFIX_BYTES: usize = size_of::<u64>() + CHECKSUM_BYTES;
/// A disk writes each sector wholly or not at all.
const SECTOR_BYTES: usize = 512;

/// The whole frames of a file.
pub struct WholeFrames<'a> {
    pub records: Vec<&'a [u8]>,
    /// Where the last of them ends. What the file has after that is a torn tail.
    pub end: usize,
}

pub fn encode_frame(record: &[u8]) -> Vec<u8> {
    let len = (record.len() as u64).to_le_bytes();
    [&len[..], &checksum(&len), record, &checksum(record)].concat()
}

/// The frames of the file, or where it is damaged.
pub fn read_frames(file: &[u8]) -> Result<WholeFrames<'_>, String> {
    let mut records = Vec::new();
    let mut end = HEADER_BYTES.min(file.len());
    while let Some(record) = first_record(&file[end..]) {
        records.push(record);
        end += PREFIX_BYTES + record.len() + CHECKSUM_BYTES;
    }
    if !is_torn_tail(file, end) {
        return Err(format!("it is damaged at byte {end}"));
    }
    Ok(WholeFrames { records, end })
}

/// How long the frame at the start of `bytes` says that it is, if its prefix is sound.
fn claimed_frame_len(bytes: &[u8]) -> Option<usize> {
    let len_bytes = strip_checksum(bytes.get(..PREFIX_BYTES)?)?;
    let record_len = u64::from_le_bytes(len_bytes.try_into().ok()?);
    let record_len = usize::try_from(record_len).unwrap_or(usize::MAX);
    Some(record_len.saturating_add(PREFIX_BYTES + CHECKSUM_BYTES))
}

/// The record of the frame at the start of `bytes`, if that frame is whole.
fn first_record(bytes: &[u8]) -> Option<&[u8]> {
    let frame_len = claimed_frame_len(bytes)?;
    strip_checksum(bytes.get(PREFIX_BYTES..frame_len)?)
}

/// Whether a crash can explain the file from `start` on, where there is no whole frame. A crash
/// harms only the last frame, and leaves it short or with sectors of zeros. An empty tail passes.
fn is_torn_tail(file: &[u8], start: usize) -> bool {
    let tail = &file[start..];
    let Some(frame_len) = claimed_frame_len(tail) else {
        // With no length to go by, the next frame could start at any byte.
        return !has_whole_frame_from(tail, 1) && !has_sound_record(tail);
    };
    let is_cut_short = frame_len > tail.len();
    if is_cut_short {
        return true;
    }
    !has_whole_frame_from(tail, frame_len) && has_unwritten_part(file, start..start + frame_len)
}

/// Whether a whole frame starts at `from` or at any later byte.
fn has_whole_frame_from(tail: &[u8], from: usize) -> bool {
    (from..tail.len()).any(|at| first_record(&tail[at..]).is_some())
}

/// Whether all that follows the prefix is a record with its checksum, so that only the prefix is
/// damaged. An empty record does not count: its checksum is zero, so any zeros would pass for one.
fn has_sound_record(tail: &[u8]) -> bool {
    let record = tail.get(PREFIX_BYTES..).and_then(strip_checksum);
    record.is_some_and(|record| !record.is_empty())
}

/// Whether the frame has zeros for a whole sector of the file, or for its last checksum.
fn has_unwritten_part(file: &[u8], frame: Range<usize>) -> bool {
    let first_sector = frame.start.next_multiple_of(SECTOR_BYTES).min(frame.end);
    let mut sectors = file[first_sector..frame.end].chunks_exact(SECTOR_BYTES);
    let last_checksum = &file[frame.end - CHECKSUM_BYTES..frame.end];
    sectors.any(is_all_zeros) || is_all_zeros(last_checksum)
}

fn is_all_zeros(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}

#[cfg(test)]
mod tests {
    use super::super::header::{FileKind, encode_header, read_header};
    use super::*;

    fn log() -> Vec<u8> {
        [encode_header(FileKind::Log), encode_frame(b"first"), encode_frame(&[7; 2000])].concat()
    }

    #[test]
    fn any_cut_is_a_torn_tail() {
        let log = log();
        for len in HEADER_BYTES..log.len() {
            assert_eq!(
                read_frames(&log[..len]).map(|found| found.records.len()),
                Ok(usize::from(len >= 37))
            );
        }
    }

    #[test]
    fn zeros_and_scraps_at_the_end_are_a_torn_tail() {
        for scrap in [&[0; 16][..], &[0; 5000], b"some bytes that are no frame at all"] {
            assert_eq!(
                read_frames(&[&log(), scrap].concat()).map(|found| found.end),
                Ok(log().len())
            );
        }
        let mut holed = log();
        holed[1024..1536].fill(0);
        assert_eq!(read_frames(&holed).map(|found| found.end), Ok(37));
    }

    #[test]
    fn any_changed_byte_is_damage() {
        for at in 0..log().len() {
            let mut log = log();
            log[at] ^= 0x10;
            assert!(read_header(&log).is_err() || read_frames(&log).is_err(), "{at}");
        }
    }
}
