//! What a write changed, worked out from the states before and after it.

use super::state::{Setup, State};
use crate::eval::Selection;
use crate::store::{Rows, Store, first, second};
use crate::terms::{Id, Terms, id};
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
    pub message: &'static str,
    /// How often it occurred.
    pub count: usize,
    /// The first occurrences.
    pub examples: Vec<String>,
}

pub(super) struct Changes<'a> {
    pub setup: &'a Setup,
    pub before: &'a State,
    pub after: &'a State,
}

impl Changes<'_> {
    pub fn asserted(&self) -> Counts {
        let mut counts = Counts::default();
        for (_, old, new) in self.after.dataset.graphs_changed_since(&self.before.dataset) {
            let (old, new) = (old.unwrap_or_default(), new.unwrap_or_default());
            let lost = |id| match (old.get(id), new.get(id)) {
                (Some(old), Some(new)) => new.changes_since(old).1.len(),
                (old, _) => old.map_or(0, |relation| relation.len()),
            };
            let removed: usize = new.touched_since(&old).into_iter().map(lost).sum();
            counts.removed += removed;
            counts.added += new.len() + removed - old.len();
        }
        counts
    }

    pub fn inferred(&self) -> Counts {
        let [old, new] =
            [self.before, self.after].map(|state| (state.inference.store(), state.dataset.base()));
        self.setup.inferred_change(old, new)
    }

    /// Whether rules, prefixes or the set of graphs changed.
    pub fn touch_more_than_triples(&self) -> bool {
        let (before, after) = (self.before, self.after);
        let is_named = |(name, old, new): (Id, Option<Store>, Option<Store>)| {
            name != id::NONE && old.is_some() != new.is_some()
        };
        !Arc::ptr_eq(&before.documents, &after.documents)
            || !Arc::ptr_eq(&before.prefixes, &after.prefixes)
            || after.dataset.graphs_changed_since(&before.dataset).any(is_named)
    }

    /// Visits the triples that began (with `true`) or ceased to hold, until told to stop.
    pub fn each(&self, mut visit: impl FnMut(bool, [Id; 3]) -> bool) {
        let [old, new] = [self.before, self.after]
            .map(|state| (state.inference.store(), state.view(self.setup, Selection::All)));
        let mut touched =
            [new.0.touched_since(old.0), new.1.asserted.touched_since(old.1.asserted)].concat();
        touched.sort_unstable();
        touched.dedup();
        touched.into_iter().filter(|&id| id::is_iri(id)).all(|id| {
            let (began, ceased) = new.0.changes_since(old.0, id);
            // Clutter that stays in the closure is shown exactly while it is asserted.
            let (mut shown, mut hidden) = new.1.asserted.changes_since(old.1.asserted, id);
            for (rows, closure) in [(&mut shown, old.0), (&mut hidden, new.0)] {
                rows.pairs.retain(|&row| self.setup.clutter.has(id, row));
                closure.sieve(id, rows, true);
            }
            [(true, [began, shown], new.1), (false, [ceased, hidden], old.1)].into_iter().all(
                |(holds, rows, view)| {
                    let mut rows = rows
                        .iter()
                        .flat_map(|rows| &rows.pairs)
                        .filter(|&&row| view.shows_pair(id, row));
                    rows.all(|&row| visit(holds, [first(row), id, second(row)]))
                },
            )
        });
    }

    /// Up to `limit` triples that began to hold, and as many that ceased to.
    pub fn list(&self, limit: usize, terms: &Terms) -> [Vec<[String; 3]>; 2] {
        let mut lists = [Vec::new(), Vec::new()];
        self.each(|holds, triple| {
            let list = &mut lists[usize::from(!holds)];
            list.extend((list.len() < limit).then(|| triple.map(|id| terms.ntriples(id))));
            lists.iter().any(|list| list.len() < limit)
        });
        lists
    }
}

impl Setup {
    /// The change in inferred triples between two closures, each with its asserted triples.
    pub(super) fn inferred_change(&self, old: (&Store, &Store), new: (&Store, &Store)) -> Counts {
        let size = |store: &Store, id| store.get(id).map(|relation| relation.len());
        let mut touched = [new.0.touched_since(old.0), new.1.touched_since(old.1)].concat();
        touched.sort_unstable();
        touched.dedup();
        touched.retain(|&id| {
            id::is_iri(id)
                && [old, new]
                    .iter()
                    .any(|(closure, asserted)| size(closure, id) != size(asserted, id))
        });
        let counts = self.threads.map(new.0.len().abs_diff(old.0.len()), touched, |id| {
            let ((began, ceased), (asserted, retracted)) =
                (new.0.changes_since(old.0, id), new.1.changes_since(old.1, id));
            // A triple becomes inferred by beginning to hold unasserted, or by outliving its retraction.
            let count =
                |mut held: Rows, mut released: Rows, (closure, asserted): (&Store, &Store)| {
                    asserted.sieve(id, &mut held, false);
                    closure.sieve(id, &mut released, true);
                    let is_shown = |&&row: &&u64| {
                        id::is_rdf(first(row), id, second(row)) && !self.clutter.has(id, row)
                    };
                    held.pairs.iter().chain(&released.pairs).filter(is_shown).count()
                };
            Counts { added: count(began, retracted, new), removed: count(ceased, asserted, old) }
        });
        counts.into_iter().fold(Counts::default(), |sum, one| Counts {
            added: sum.added + one.added,
            removed: sum.removed + one.removed,
        })
    }
}
