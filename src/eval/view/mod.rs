//! What users see of a closure, and of the difference between two.

mod delta;
mod filter;

pub use delta::Delta;
pub use filter::{Selection, Tautologies, View};
