//! Reads of one version: triple patterns, queries, exports, proofs and the program.

mod explanations;
mod export;
mod library_query;
mod pattern;
mod program;
mod reader;
mod rebuild;
mod snapshot;
mod triples;

pub use library_query::Answers;
pub use pattern::Pattern;
pub use reader::Reader;
pub use snapshot::{ReadOptions, Snapshot, needs_closure};
pub use triples::Matches;
