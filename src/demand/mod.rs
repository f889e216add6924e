//! Answering on demand, from the asserted triples and the schema's closure.
//!
//! A *goal* is a fact with `NONE` in its free places. Either evaluator, given goals, extends a store
//! until it has every fact that matches one. The facts that they add are all true, so queries and
//! proofs then read that store as they would a materialisation.

mod basis;
mod catalog;
mod conjunction;
mod cost;
mod fetch;
mod gate;
mod magic;
mod names;
mod partial;
mod recursion;
mod rewrite;
mod session;
mod shards;
mod tables;
mod tabling;

pub use basis::Basis;
pub use partial::PartialClosure;
pub use session::{Session, Strategy, Warm};
pub use shards::{Difference, Shards};
