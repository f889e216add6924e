//! Evaluates expressions and aggregates over rows of ids.

mod aggregates;
mod scope;

pub use aggregates::Accumulator;
pub use scope::{Host, Scope};
