//! Runs a tree of operators.

mod blocking;
mod executor;
mod graph;
mod paths;

pub use executor::{Executor, NEW_BLANK_NODE, QueryContext, Solution};
pub use graph::{Graph, Graphs};
