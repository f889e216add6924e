//! What is kept of each version, for the evaluators to start from.

mod names;
mod partial;
mod version;

pub use partial::PartialClosure;
pub use version::Basis;
