//! Searches a closure for a proof of one fact.

mod evidence;
mod graph;
mod paths;
mod prove;

pub use evidence::Evidence;
pub use prove::prove;
