//! Finds the matches of a conjunction of atoms, for rules and queries alike.

mod nested_loops;
mod plan;

pub use nested_loops::{Join, Sources, Supplier, Visitor};
pub use plan::Plan;
