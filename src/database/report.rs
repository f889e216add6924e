//! What a write changed, worked out from the states before and after it.

use super::explain::Violation;
use super::inference::Comparison;
use super::state::State;
use crate::eval::Context;
use crate::store::Store;
use crate::terms::id::GraphId;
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
    pub(crate) changes: Option<[Vec<[String; 3]>; 2]>,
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

/// One kind of thing that a write ignored or cannot use.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// A short, stable name, such as `imports` or `broken-list`.
    pub kind: &'static str,
    /// What it means, in a sentence.
    pub message: String,
    /// How often it occurred.
    pub count: usize,
    /// The first occurrences.
    pub examples: Vec<String>,
}

impl State {
    pub(super) fn asserted_since(&self, before: &Self) -> Counts {
        let mut counts = Counts::default();
        for (_, old, new) in self.dataset.graphs_changed_since(&before.dataset) {
            let (old, new) = (old.unwrap_or_default(), new.unwrap_or_default());
            let lost = |id| match (old.len_of(id), new.len_of(id)) {
                (len @ 0, _) | (len, 0) => len,
                _ => new.changes_since(&old, id).1.len(),
            };
            let removed: usize = new.touched_since(&old).into_iter().map(lost).sum();
            counts.removed += removed;
            counts.added += new.len() + removed - old.len();
        }
        counts
    }

    /// Whether rules, prefixes or the set of graphs changed.
    pub(super) fn differs_beyond_triples(&self, before: &Self) -> bool {
        let is_named = |(name, old, new): (GraphId, Option<Store>, Option<Store>)| {
            !name.is_default() && old.is_some() != new.is_some()
        };
        !Arc::ptr_eq(&before.documents, &self.documents)
            || !Arc::ptr_eq(&before.prefixes, &self.prefixes)
            || self.dataset.graphs_changed_since(&before.dataset).any(is_named)
    }

    pub(super) fn compared_with<'a>(&'a self, before: &'a Self, cx: Context<'a>) -> Comparison<'a> {
        Comparison {
            old: Some((&before.inference, before.dataset.base())),
            new: (&self.inference, self.dataset.base()),
            cx,
        }
    }
}
