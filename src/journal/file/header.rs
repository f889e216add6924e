//! The header of a file, which says what kind of file it is and in which format.

use super::checksum::checksum;
use crate::error::Result;

const FORMAT: u32 = 1;
const MAGIC: &[u8] = b"ponens\n";
/// The magic, one byte for the kind, four for the format, and a checksum.
pub const HEADER_BYTES: usize = 16;

/// The value of each kind is the byte that stands for it in a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Log = b'L' as isize,
    Checkpoint = b'C' as isize,
    /// A checkpoint that needs no log beside it.
    Backup = b'B' as isize,
}

pub fn encode_header(kind: FileKind) -> Vec<u8> {
    let fields = [MAGIC, &[kind as u8], &FORMAT.to_le_bytes()].concat();
    [&fields[..], &checksum(&fields)].concat()
}

/// The kind of the file, or why it cannot be read.
pub fn read_header(file: &[u8]) -> Result<FileKind, String> {
    let Some(format) = format_of(file) else {
        return Err("it is damaged, or not a file of Ponens".into());
    };
    if format > FORMAT {
        return Err(format!(
            "it has format {format}, which is newer than the {FORMAT} that this release reads; use a newer release"
        ));
    }
    for kind in [FileKind::Log, FileKind::Checkpoint, FileKind::Backup] {
        if file.starts_with(&encode_header(kind)) {
            return Ok(kind);
        }
    }
    Err("its header is damaged".into())
}

fn format_of(file: &[u8]) -> Option<u32> {
    let (_kind, rest) = file.strip_prefix(MAGIC)?.split_first()?;
    Some(u32::from_le_bytes(*rest.first_chunk()?))
}
