//! Parses on all cores. Each thread takes the next chunk of the stream, so reading and parsing
//! overlap, and only one chunk for each thread is in memory.

use super::chunk_parser::ChunkParser;
use super::chunker::{Chunk, Chunker};
use super::dialect::Dialect;
use crate::error::Result;
use crate::formats::document::Document;
use crate::formats::read::options::ParseOptions;
use parking_lot::Mutex;
use std::io::Read;
use std::{panic, thread};

pub fn read_in_parallel(
    text: impl Read + Send,
    dialect: Dialect,
    options: &ParseOptions,
) -> Result<Document> {
    let mut chunker = Chunker::new(text, dialect.format, options)?;
    let mut buffer = Vec::new();
    let first_chunk = chunker.next(&mut buffer)?;
    // Most writes are a single chunk, and must not pay for starting threads.
    let has_more_chunks = first_chunk.as_ref().is_some_and(|chunk| !chunk.is_last);
    let extra_threads = if has_more_chunks { options.threads - 1 } else { 0 };

    let chunker = Mutex::new(chunker);
    let new_parser = || ChunkParser::new(dialect, options);
    let outcomes = thread::scope(|scope| {
        let mut others = Vec::new();
        for _ in 0..extra_threads {
            let work = || parse_chunks(new_parser(), &chunker, None, Vec::new());
            // If the system refuses a thread, the rest do its share.
            if let Ok(other) = thread::Builder::new().spawn_scoped(scope, work) {
                others.push(other);
            }
        }
        let mut outcomes = vec![parse_chunks(new_parser(), &chunker, first_chunk, buffer)];
        for other in others {
            outcomes.push(other.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        }
        outcomes
    });
    join_parts(outcomes)
}

/// The work of one thread. It starts with `first_chunk`, if any, whose text is in `buffer`.
fn parse_chunks<'a>(
    mut parser: ChunkParser<'a>,
    chunker: &Mutex<Chunker<impl Read>>,
    first_chunk: Option<Chunk>,
    mut buffer: Vec<u8>,
) -> Result<ChunkParser<'a>> {
    let mut next = match first_chunk {
        Some(chunk) => Some(chunk),
        None => chunker.lock().next(&mut buffer)?,
    };
    while let Some(chunk) = next {
        if let Err(error) = parser.parse(chunk, &buffer) {
            chunker.lock().stop();
            return Err(error);
        }
        next = chunker.lock().next(&mut buffer)?;
    }
    Ok(parser)
}

/// Chunks are handed out in order and always finished, so the first error in the text is among
/// the outcomes, however the threads were timed.
fn join_parts(outcomes: Vec<Result<ChunkParser<'_>>>) -> Result<Document> {
    const AFTER_ALL_TEXT: (u64, u64) = (u64::MAX, 0);
    let errors = outcomes.iter().filter_map(|outcome| outcome.as_ref().err());
    if let Some(error) = errors.min_by_key(|error| error.position().unwrap_or(AFTER_ALL_TEXT)) {
        return Err(error.clone());
    }
    let mut document = Document::default();
    for parser in outcomes {
        parser?.add_to(&mut document);
    }
    Ok(document)
}
