//! Reads a log. Up to its mark it must be whole. After that it may end in a torn tail: anything at all
//! that a crash has left of writes that were never acknowledged.

use super::frame::{WholeFrames, read_frames};
use super::header::{FIRST_FORMAT, FileKind, HEADER_BYTES, read_header};
use super::mark::{EMPTY_LOG_BYTES, Mark};
use super::unmarked::is_torn_tail;
use crate::error::Result;

pub struct LogContents<'a> {
    /// A log of format 1 has none.
    pub mark: Option<Mark>,
    pub frames: WholeFrames<'a>,
}

/// The contents of the log, or why it cannot be read.
pub fn read_log(file: &[u8]) -> Result<LogContents<'_>, String> {
    let (FileKind::Log, format) = read_header(file)? else {
        return Err("it is damaged, as its header is not that of a log".into());
    };
    if format == FIRST_FORMAT {
        let frames = read_frames(file, HEADER_BYTES);
        if !is_torn_tail(file, frames.end) {
            return Err(format!("it is damaged at byte {}", frames.end));
        }
        return Ok(LogContents { mark: None, frames });
    }
    let mark = Mark::of_log(file).ok_or("its header is damaged")?;
    let frames = read_frames(file, EMPTY_LOG_BYTES);
    if (frames.end as u64) < mark.synced_len {
        return Err(format!(
            "it is damaged at byte {}, and had acknowledged writes up to byte {}; restore the file from a copy, or a backup into an empty folder",
            frames.end, mark.synced_len
        ));
    }
    Ok(LogContents { mark: Some(mark), frames })
}

#[cfg(test)]
mod tests {
    use super::super::frame::encode_frame;
    use super::super::header::encode_header;
    use super::super::mark::encode_log_start;
    use super::*;

    /// Two frames after `start`. In format 1 the second ends two bytes into a sector.
    fn log(start: Vec<u8>) -> Vec<u8> {
        [start, encode_frame(b"first"), encode_frame(&[7; 1997])].concat()
    }

    fn unmarked() -> Vec<u8> {
        log(encode_header(FileKind::Log, FIRST_FORMAT))
    }

    fn marked(synced_len: usize) -> Vec<u8> {
        log(encode_log_start(Mark { synced_len: synced_len as u64, is_continued: false }))
    }

    fn records(file: &[u8]) -> Option<usize> {
        read_log(file).ok().map(|log| log.frames.records.len())
    }

    #[test]
    fn a_cut_or_an_overwritten_end_is_damage_before_the_mark_and_a_torn_tail_after_it() {
        let first_end = EMPTY_LOG_BYTES + 21;
        let log = marked(first_end);
        for at in 0..log.len() {
            let expected = (at >= first_end).then_some(1);
            assert_eq!(records(&log[..at]), expected, "{at}");
            for filler in [0, 0x55] {
                let mut log = log.clone();
                log[at..].fill(filler);
                assert_eq!(records(&log), expected, "{at}");
            }
        }
    }

    #[test]
    fn any_changed_byte_is_damage() {
        for log in [unmarked(), marked(marked(0).len())] {
            assert_eq!(records(&log), Some(2));
            for at in 0..log.len() {
                let mut log = log.clone();
                log[at] ^= 0x10;
                assert_eq!(records(&log), None, "{at}");
            }
        }
    }

    #[test]
    fn in_format_1_any_cut_is_a_torn_tail() {
        let log = unmarked();
        for len in HEADER_BYTES..log.len() {
            assert_eq!(records(&log[..len]), Some(usize::from(len >= 37)));
        }
    }

    #[test]
    fn in_format_1_unwritten_sectors_are_a_torn_tail_and_garbage_is_damage() {
        for zeros in [&[0; 16][..], &[0; 5000]] {
            assert_eq!(records(&[&unmarked(), zeros].concat()), Some(2));
        }
        for unwritten in [37..512, 1024..1536, 2048..2050] {
            let mut log = unmarked();
            log[unwritten].fill(0);
            assert_eq!(records(&log), Some(1));
        }
        for start in [HEADER_BYTES, 37, 600] {
            let mut log = unmarked();
            log[start..].fill(0x55);
            assert_eq!(records(&log), None);
        }
    }
}
