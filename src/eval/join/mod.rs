//! Finds the matches of a conjunction of atoms, for rules and queries alike.

mod nested_loops;
mod plan;
mod sources;

pub use nested_loops::{Join, Visitor};
pub use plan::Plan;
pub use sources::{Sources, Supplier};
