//! Writes a backup: a file of one record, which can be restored as a folder's checkpoint.

use super::frame::encode_frame;
use super::header::{FIRST_FORMAT, FileKind, encode_header};
use std::io::{self, Write};

/// The output may be a reply that streams, so it gets the record in pieces of this size.
const PIECE_BYTES: usize = 64 << 10;

pub fn write_backup(record: &[u8], out: &mut dyn Write) -> io::Result<()> {
    out.write_all(&encode_header(FileKind::Backup, FIRST_FORMAT))?;
    for piece in encode_frame(record).chunks(PIECE_BYTES) {
        out.write_all(piece)?;
    }
    Ok(())
}
