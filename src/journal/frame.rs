//! The header of each file, and the checksummed frames after it.

use crate::error::Result;

pub const FORMAT: u32 = 1;
const MAGIC: &[u8; 7] = b"ponens\n";
pub const HEADER: usize = 16;
/// A frame starts with its length and a checksum of that.
const PREFIX: usize = 12;
const CHECKSUM: usize = 4;
const SECTOR: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Log = b'L' as isize,
    Checkpoint = b'C' as isize,
    /// A checkpoint that needs no log beside it.
    Backup = b'B' as isize,
}

fn checksum(bytes: &[u8]) -> [u8; CHECKSUM] {
    crc32fast::hash(bytes).to_le_bytes()
}

/// The bytes, if they end in their own checksum.
fn checked(bytes: &[u8]) -> Option<&[u8]> {
    bytes.split_last_chunk().filter(|(bytes, sum)| checksum(bytes) == **sum).map(|parts| parts.0)
}

pub fn header(kind: FileKind) -> Vec<u8> {
    let fields = [&MAGIC[..], &[kind as u8], &FORMAT.to_le_bytes()].concat();
    [&fields[..], &checksum(&fields)].concat()
}

pub fn kind_of(file: &[u8]) -> Result<FileKind, String> {
    let format = file
        .get(..12)
        .filter(|fields| fields.starts_with(MAGIC))
        .and_then(|fields| fields.last_chunk());
    match format.map(|&bytes| u32::from_le_bytes(bytes)) {
        None => Err("it is damaged, or not a file of Ponens".into()),
        Some(newer) if newer > FORMAT => Err(format!(
            "it has format {newer}, which is newer than the {FORMAT} that this release reads; use a newer release"
        )),
        Some(_) => {
            let kinds = [FileKind::Log, FileKind::Checkpoint, FileKind::Backup];
            kinds
                .into_iter()
                .find(|&kind| file.starts_with(&header(kind)))
                .ok_or_else(|| "its header is damaged".into())
        }
    }
}

pub fn frame(payload: &[u8]) -> Vec<u8> {
    let len = (payload.len() as u64).to_le_bytes();
    [&len[..], &checksum(&len), payload, &checksum(payload)].concat()
}

/// Where the frame at the start of `bytes` claims to end.
fn claimed_end(bytes: &[u8]) -> Option<usize> {
    let len = u64::from_le_bytes(checked(bytes.get(..PREFIX)?)?.try_into().ok()?);
    Some(usize::try_from(len).unwrap_or(usize::MAX).saturating_add(PREFIX + CHECKSUM))
}

fn payload(bytes: &[u8]) -> Option<&[u8]> {
    checked(bytes.get(PREFIX..claimed_end(bytes)?)?)
}

/// The payloads after the header, and where they end. What is left after that is a torn tail: the
/// start of a write that was never acknowledged.
pub fn payloads(file: &[u8]) -> Result<(Vec<&[u8]>, usize), String> {
    let (mut found, mut end) = (Vec::new(), HEADER.min(file.len()));
    while let Some(payload) = payload(&file[end..]) {
        found.push(payload);
        end += PREFIX + payload.len() + CHECKSUM;
    }
    if is_torn(file, end) { Ok((found, end)) } else { Err(format!("it is damaged at byte {end}")) }
}

/// A crash leaves the last frame short, or with sectors of zeros. Anything else was once whole.
fn is_torn(file: &[u8], start: usize) -> bool {
    let tail = &file[start..];
    let is_last = |from: usize| (from..tail.len()).all(|at| payload(&tail[at..]).is_none());
    match claimed_end(tail) {
        Some(end) if end > tail.len() => true,
        Some(end) => {
            let sectors = file[start.next_multiple_of(SECTOR).min(start + end)..start + end]
                .chunks_exact(SECTOR);
            is_last(end)
                && sectors
                    .chain([&tail[end - CHECKSUM..end]])
                    .any(|bytes| bytes.iter().all(|&byte| byte == 0))
        }
        None => is_last(1) && tail.get(PREFIX..).and_then(checked).is_none_or(<[u8]>::is_empty),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn log() -> Vec<u8> {
        [header(FileKind::Log), frame(b"first"), frame(&[7; 2000])].concat()
    }

    #[test]
    fn any_cut_is_a_torn_tail() {
        let log = log();
        for len in HEADER..log.len() {
            assert_eq!(
                payloads(&log[..len]).map(|found| found.0.len()),
                Ok(usize::from(len >= 37))
            );
        }
    }

    #[test]
    fn zeros_and_scraps_at_the_end_are_a_torn_tail() {
        for scrap in [&[0; 16][..], &[0; 5000], b"some bytes that are no frame at all"] {
            assert_eq!(payloads(&[&log(), scrap].concat()).map(|found| found.1), Ok(log().len()));
        }
        let mut holed = log();
        holed[1024..1536].fill(0);
        assert_eq!(payloads(&holed).map(|found| found.1), Ok(37));
    }

    #[test]
    fn any_changed_byte_is_damage() {
        for at in 0..log().len() {
            let mut log = log();
            log[at] ^= 0x10;
            assert!(kind_of(&log).is_err() || payloads(&log).is_err(), "{at}");
        }
    }
}
