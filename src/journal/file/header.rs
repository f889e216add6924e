//! The header of a file, which says what kind of file it is and in which format.

use super::checksum::checksum;
use crate::error::Result;

/// Format 2 changed only the logs. The other files still say 1, so every release restores a backup.
pub const LOG_FORMAT: u32 = 2;
pub const FIRST_FORMAT: u32 = 1;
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

pub fn encode_header(kind: FileKind, format: u32) -> Vec<u8> {
    let fields = [MAGIC, &[kind as u8], &format.to_le_bytes()].concat();
    [&fields[..], &checksum(&fields)].concat()
}

/// The kind of the file and its format, or why it cannot be read.
pub fn read_header(file: &[u8]) -> Result<(FileKind, u32), String> {
    let Some(format) = format_of(file) else {
        return Err("it is damaged, or not a file of Ponens".into());
    };
    if format > LOG_FORMAT {
        return Err(format!(
            "it has format {format}, which is newer than the {LOG_FORMAT} that this release reads; use a newer release"
        ));
    }
    let known = [
        (FileKind::Log, LOG_FORMAT),
        (FileKind::Log, FIRST_FORMAT),
        (FileKind::Checkpoint, FIRST_FORMAT),
        (FileKind::Backup, FIRST_FORMAT),
    ];
    let found =
        known.into_iter().find(|&(kind, format)| file.starts_with(&encode_header(kind, format)));
    found.ok_or_else(|| "its header is damaged".into())
}

fn format_of(file: &[u8]) -> Option<u32> {
    let (_kind, rest) = file.strip_prefix(MAGIC)?.split_first()?;
    Some(u32::from_le_bytes(*rest.first_chunk()?))
}
