//! The CRC-32 that follows each header, length and record.

pub const CHECKSUM_BYTES: usize = 4;

pub fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    crc32fast::hash(bytes).to_le_bytes()
}

/// The bytes before the checksum at the end, if that is theirs.
pub fn strip_checksum(bytes: &[u8]) -> Option<&[u8]> {
    let (content, stored) = bytes.split_last_chunk()?;
    if checksum(content) == *stored { Some(content) } else { None }
}
