//! What the database and its reads need of a closure that is kept in shards.

use crate::demand::basis::PartialClosure;
use crate::error::Result;
use crate::eval::Context;
use crate::store::{Diff, Fact, Facts, Store};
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

    /// Whether the shards were lost and can be built again. Fails if one is silent.
    fn are_lost(&self) -> Result<bool>;

    /// Builds lost shards again.
    fn rebuild(&self, cx: Context<'_>) -> Result<()>;

    /// All facts that match the goals.
    fn fetch(&self, goals: &[Fact], cx: Context<'_>) -> Result<Facts>;

    /// How many triples became inferred and how many ceased to be, since the version with the number `old`,
    /// or since nothing.
    fn count_since(&self, old: Option<u64>, cx: Context<'_>) -> Result<Diff<usize>>;

    /// Up to `limit` triples that began to hold since then, and as many that ceased to.
    fn list_since(
        &self,
        old: Option<u64>,
        limit: usize,
        cx: Context<'_>,
    ) -> Result<Diff<Vec<[Id; 3]>>>;

    /// Tells this version from the others.
    fn number(&self) -> u64;

    fn violations(&self) -> usize;

    /// The number of triples in each shard.
    fn sizes(&self) -> Vec<usize>;
}
