//! The frames after a file's header. Each holds one record: its length, a checksum of the length,
//! the record, and a checksum of the record.

use super::checksum::{CHECKSUM_BYTES, checksum, strip_checksum};

/// The length, and its checksum.
pub const PREFIX_BYTES: usize = size_of::<u64>() + CHECKSUM_BYTES;

/// A run of whole frames in a file.
pub struct WholeFrames<'a> {
    pub records: Vec<&'a [u8]>,
    /// Where the last of them ends.
    pub end: usize,
}

pub fn encode_frame(record: &[u8]) -> Vec<u8> {
    let len = (record.len() as u64).to_le_bytes();
    [&len[..], &checksum(&len), record, &checksum(record)].concat()
}

/// The frames from `start` on, up to the first that is not whole.
pub fn read_frames(file: &[u8], start: usize) -> WholeFrames<'_> {
    let mut records = Vec::new();
    let mut end = start;
    while let Some(record) = first_record(&file[end..]) {
        records.push(record);
        end += PREFIX_BYTES + record.len() + CHECKSUM_BYTES;
    }
    WholeFrames { records, end }
}

/// How long the frame at the start of `bytes` says that it is, if its prefix is sound.
pub fn claimed_frame_len(bytes: &[u8]) -> Option<usize> {
    let len_bytes = strip_checksum(bytes.get(..PREFIX_BYTES)?)?;
    let record_len = u64::from_le_bytes(len_bytes.try_into().ok()?);
    let record_len = usize::try_from(record_len).unwrap_or(usize::MAX);
    Some(record_len.saturating_add(PREFIX_BYTES + CHECKSUM_BYTES))
}

/// The record of the frame at the start of `bytes`, if that frame is whole.
pub fn first_record(bytes: &[u8]) -> Option<&[u8]> {
    let frame_len = claimed_frame_len(bytes)?;
    strip_checksum(bytes.get(PREFIX_BYTES..frame_len)?)
}
