//! What users see of a closure, and of the difference between two.

mod delta;
mod filter;
mod tautologies;

pub use delta::{Delta, Model};
pub use filter::{Selection, View};
pub use tautologies::Tautologies;
