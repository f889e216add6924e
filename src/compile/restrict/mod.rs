//! Cuts a program down to what some predicates and classes need, for reasoning on demand.

mod needs;
mod rewrite;

pub use needs::Needs;
pub use rewrite::{Namer, restrict};
