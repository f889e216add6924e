//! One write: its changes to the asserted triples and the rules, its reasoning, and its report.

mod ignored;
mod rebound;
mod report;
mod review;
mod transaction;
mod update;

pub use report::{Counts, Report};
pub use transaction::{Transaction, WriteOptions};
