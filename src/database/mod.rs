//! Transactions and snapshots: the library's public face.

mod answers;
mod axioms;
mod compaction;
mod durable;
mod explain;
mod feed;
mod handle;
mod image;
mod inference;
mod options;
mod reader;
mod report;
mod snapshot;
mod state;
mod transaction;
mod triples;
mod update;
mod warnings;

#[cfg(test)]
mod fault_tests;

pub use answers::Answers;
pub use explain::{ProofStep, Violation};
pub use feed::Event;
pub use handle::{Database, Next, WriteOptions};
pub use options::{Options, Reasoning};
pub use reader::needs_closure;
pub use report::{Counts, Report, Warning};
pub use snapshot::{ReadOptions, Snapshot};
pub use transaction::Transaction;
pub use triples::Pattern;
