//! Graph algorithms for the shapes of rule that `compile` recognises. Their cost follows the size of
//! their result, where joins would pay for every derivation.

mod adjacency;
mod inheritance;
mod pair_set;
mod reachability;
mod same_generation;
mod transitive_closure;

pub use inheritance::Inheritance;
pub use reachability::Reachability;
pub use same_generation::SameGenerationSearch;
pub use transitive_closure::TransitiveClosure;
