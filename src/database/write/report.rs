//! What a write changed, worked out from the states before and after it.

use crate::compile::Warning;
use crate::database::state::State;
use crate::explain::Violation;
use crate::store::Diff;
use std::sync::Arc;
use std::time::Duration;

/// What a write did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The database's version after the write. A write that changes nothing leaves it as it was.
    pub version: u64,
    /// The change in asserted triples, each counted once per graph.
    pub asserted: Counts,
    /// The change in triples that follow and are not asserted. Unknown when reasoning on demand.
    pub inferred: Option<Counts>,
    /// How many violations there are after the write. Unknown when reasoning on demand.
    pub violations: Option<usize>,
    /// What was ignored or cannot be used, grouped by kind.
    pub warnings: Vec<Warning>,
    /// How long the transaction took, without parsing.
    pub elapsed: Duration,
    /// The part of that which went to deriving and deleting inferences.
    pub reasoning: Duration,
    /// For a dry run, the triples that would begin and cease to hold, in N-Triples syntax.
    pub(crate) changes: Option<Diff<Vec<[String; 3]>>>,
    /// For a dry run, violations that are not there yet.
    pub(crate) new_violations: Vec<Violation>,
}

/// How many triples came and went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Triples that were not there before.
    pub added: usize,
    /// Triples that are there no longer.
    pub removed: usize,
}

impl State {
    pub fn asserted_since(&self, before: &Self) -> Counts {
        let mut counts = Counts::default();
        for (_, old, new) in self.dataset.graphs_changed_since(&before.dataset) {
            let (old, new) = (old.unwrap_or_default(), new.unwrap_or_default());
            let mut removed = 0;
            for id in new.touched_since(&old) {
                let came_or_went_whole = old.len_of(id) == 0 || new.len_of(id) == 0;
                removed += if came_or_went_whole {
                    old.len_of(id)
                } else {
                    new.changes_since(&old, id).removed.len()
                };
            }
            counts.removed += removed;
            counts.added += new.len() + removed - old.len();
        }
        counts
    }

    /// Whether rules, prefixes or the set of named graphs changed.
    pub fn differs_beyond_triples(&self, before: &Self) -> bool {
        let mut graphs = self.dataset.graphs_changed_since(&before.dataset);
        !Arc::ptr_eq(&before.documents, &self.documents)
            || !Arc::ptr_eq(&before.prefixes, &self.prefixes)
            || graphs.any(|(graph, old, new)| !graph.is_default() && old.is_some() != new.is_some())
    }
}
