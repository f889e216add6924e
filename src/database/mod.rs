//! Transactions and snapshots: the library's public face.
//!
//! `handle` has the public methods. A write goes through `versions`, which runs a `write` on the latest
//! `state` and hands the result to `persist` and `publish`. A `read` takes what is published.

#[cfg(test)]
mod fault_tests;
#[cfg(test)]
mod graph_name_tests;
mod handle;
mod machine;
mod options;
mod persist;
mod publish;
mod read;
mod state;
mod versions;
mod write;

pub use handle::Database;
pub use options::{Options, Reasoning};
pub use publish::{Event, Next};
pub use read::{Answers, Matches, Pattern, ReadOptions, Snapshot, needs_closure};
pub use state::RuleDocument;
pub use write::{Counts, Report, Transaction, WriteOptions};
