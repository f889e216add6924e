//! What one read has fetched from the shards.

use super::shards::Shards;
use crate::compile::Extension;
use crate::demand::goal::{extension_of, generalisations};
use crate::error::Result;
use crate::eval::Context;
use crate::store::{Fact, Store};
use crate::terms::Map;
use crate::terms::id::ANY;

/// After this many round trips for one predicate or class, as under `OPTIONAL` or along a path, the
/// whole of it is fetched.
const MOST_TRIPS: usize = 16;

pub struct FetchedFacts {
    /// The basis, and all answers to `goals`.
    pub store: Store,
    goals: Store,
    trips: Map<Extension, usize>,
}

impl FetchedFacts {
    pub fn new(base: &Store) -> Self {
        Self { store: base.clone(), goals: Store::default(), trips: Map::default() }
    }

    /// Fetches the answers to the goals, in at most one round trip.
    pub fn solve(&mut self, goals: &[Fact], shards: &dyn Shards, cx: Context<'_>) -> Result<()> {
        let mut new: Vec<Fact> = goals.iter().filter(|goal| !self.has(goal)).cloned().collect();
        let Some(first) = new.first() else { return Ok(()) };
        let extension = extension_of(first);
        let trips = self.trips.entry(extension).or_default();
        *trips += 1;
        if *trips > MOST_TRIPS {
            let whole = goal_for_all_of(extension, first.row.len());
            new.retain(|goal| extension_of(goal) != extension);
            new.push(whole);
        }
        let answers = shards.fetch(&new, cx)?;
        self.store.add(&Store::new(answers, cx.threads), cx.threads);
        self.goals.add(&Store::new(new.into_iter().collect(), cx.threads), cx.threads);
        Ok(())
    }

    fn has(&self, goal: &Fact) -> bool {
        generalisations(goal).any(|wider| self.goals.contains(&wider))
    }
}

fn goal_for_all_of(extension: Extension, arity: usize) -> Fact {
    let mut goal = Fact::new(extension.relation, std::iter::repeat_n(ANY, arity));
    goal.row[1] = extension.key;
    goal
}
