//! A closure that is kept elsewhere, in shards. Reads fetch from it as they would derive on demand.

use super::partial::PartialClosure;
use crate::error::Result;
use crate::eval::Context;
use crate::store::{Fact, Facts, Store};
use crate::terms::id::Id;
use std::sync::Arc;

/// One version of the closure, which stays readable for as long as this is held.
pub trait Shards: std::fmt::Debug + Send + Sync {
    /// The closure of other triples, or under another program.
    fn advance(
        &self,
        schema: &PartialClosure,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Arc<dyn Shards>>;

    /// Fails unless every shard answers. Shards that were lost are built again.
    fn check(&self, cx: Context<'_>) -> Result<()>;

    /// All facts that match the goals.
    fn fetch(&self, goals: &[Fact], cx: Context<'_>) -> Result<Facts>;

    /// What differs from the version with this number, or from nothing. With a `limit` it
    /// lists up to so many triples, and with 0 it counts them.
    fn since(&self, old: Option<u64>, limit: usize, cx: Context<'_>) -> Result<Difference>;

    fn number(&self) -> u64;

    fn violations(&self) -> usize;

    /// The number of triples in each shard.
    fn sizes(&self) -> Vec<usize>;
}

#[derive(Default)]
pub struct Difference {
    /// How many triples became inferred, and how many ceased to be.
    pub inferred: [usize; 2],
    /// Those that began to hold, and those that ceased to.
    pub lists: [Vec<[Id; 3]>; 2],
}
