//! One immutable version of a database, and what all its versions share.

mod cache;
mod comparison;
mod documents;
mod inference;
mod revisions;
mod setup;
mod version;

pub use cache::Cache;
pub use comparison::{Comparison, Reasoned};
pub use documents::{Documents, RuleDocument};
pub use inference::Inference;
pub use revisions::Revisions;
pub use setup::Setup;
pub use version::State;
