//! What one read has fetched from the shards.

use super::shards::Shards;
use super::tables::generalisations;
use crate::compile::Extension;
use crate::error::Result;
use crate::eval::Context;
use crate::store::{Fact, Store};
use crate::terms::Map;
use crate::terms::id::NONE;

/// After this many round trips for one predicate or class, as under `OPTIONAL` or along a path, the
/// whole of it is fetched.
const MOST_TRIPS: usize = 16;

pub struct Fetched {
    pub store: Store,
    goals: Store,
    trips: Map<Extension, usize>,
}

impl Fetched {
    pub fn new(base: &Store) -> Self {
        Self { store: base.clone(), goals: Store::default(), trips: Map::default() }
    }

    pub fn solve(&mut self, goals: &[Fact], shards: &dyn Shards, cx: Context<'_>) -> Result<()> {
        let mut new: Vec<Fact> = goals
            .iter()
            .filter(|goal| !generalisations(goal).any(|wider| self.goals.contains(&wider)))
            .cloned()
            .collect();
        let Some(first) = new.first() else { return Ok(()) };
        let (node, arity) = (Extension::of(first.relation, first.row[1]), first.row.len());
        let trips = self.trips.entry(node).or_default();
        *trips += 1;
        if *trips > MOST_TRIPS {
            new.retain(|goal| Extension::of(goal.relation, goal.row[1]) != node);
            new.push(Fact::new(
                node.relation,
                (0..arity).map(|column| if column == 1 { node.key } else { NONE }),
            ));
        }
        self.store.add(&Store::new(shards.fetch(&new, cx)?, cx.threads), cx.threads);
        self.goals.add(&Store::new(new.into_iter().collect(), cx.threads), cx.threads);
        Ok(())
    }
}
