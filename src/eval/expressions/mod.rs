//! Evaluates expressions and aggregates over rows of ids.

mod aggregates;
mod groups;
mod scope;

pub use aggregates::Accumulator;
pub use groups::RuleGroups;
pub use scope::{Host, Scope};
