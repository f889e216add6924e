//! Answering on demand, from the asserted triples and the schema's closure.
//!
//! A *goal* is a fact with `ANY` in its free places. Either evaluator, given goals, extends a store
//! until it has every fact that matches one. The facts that they add are all true, so queries and
//! proofs then read that store as they would a materialisation.
//!
//! A request enters at `session`, which hands its goals to `magic`, `tabling` or `sharded`. Those
//! start from the `basis` of a version, which has the program as `rules` prepares it.

mod basis;
mod goal;
mod magic;
mod rules;
mod session;
mod sharded;
mod tabling;

pub use basis::{Basis, PartialClosure};
pub use session::{DemandSession, Strategy, WarmCache};
pub use sharded::Shards;
