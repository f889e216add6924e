//! Runs a tree of operators.

mod blocking;
mod executor;
mod paths;

pub use executor::{Executor, NEW_BLANK_NODE, QueryContext, Solution};
