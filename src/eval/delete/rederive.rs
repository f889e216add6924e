//! Deletion by delete-and-rederive (Gupta, Mumick and Subrahmanian), with two guards against its bad cases.
//!
//! A fact that has lost a derivation is a *candidate*. It is first given the chance to prove itself from
//! asserted facts (`backward_check`), so a deletion stops at a hub or a cycle that has other support.
//! The candidates that find no proof are *overdeleted*, which makes candidates of what followed from
//! them. At the end, the overdeleted facts that still follow are derived again.
//!
//! The second guard is a limit on the candidates: past it, the deletion gives up in favour of recomputing.

use super::backward_check::BackwardChecks;
use crate::error::Result;
use crate::eval::maintenance::{ClauseStatus, Incremental, Maintenance, RoundInput};
use crate::eval::round::run_round;
use crate::store::{Facts, Rows, Store};
use crate::terms::id::Id;

/// A deletion may check one in this many facts of the store. Checking that many costs a good part of a
/// recomputation, which is wasted if the deletion then gives up.
const FACTS_PER_CANDIDATE: usize = 24;

/// A deletion may always check this many, so that small ones never give up.
const FEWEST_CANDIDATES: usize = 200;

#[derive(Default)]
pub struct Deletion {
    /// Facts that have lost a derivation.
    pub candidates: Facts,
    /// Facts of the store that are to go, whatever derives them.
    pub forced: Store,
    /// Facts to insert at the end, if they then have a derivation.
    pub rederivable: Facts,
}

impl Deletion {
    pub fn is_empty(&self) -> bool {
        self.candidates.is_empty() && self.forced.is_empty() && self.rederivable.is_empty()
    }
}

impl Maintenance<'_> {
    /// Removes what no longer follows, given that these facts of the store are no longer asserted.
    pub fn retract(&mut self, removed: &Store) -> Incremental {
        self.delete_and_rederive(Deletion { candidates: removed.to_facts(), ..Deletion::default() })
    }

    /// Its candidates may have repeats, and facts that are asserted or not in the store.
    pub fn delete(&mut self, deletion: Deletion) -> Incremental {
        let candidates = deletion.candidates.filtered(self.cx.threads, |id, rows| {
            deletion.forced.keep_absent(id, rows);
            self.keep_derived(id, rows);
        });
        self.delete_and_rederive(Deletion { candidates, ..deletion })
    }

    /// Its candidates are distinct, in the store, and not asserted.
    fn delete_and_rederive(&mut self, deletion: Deletion) -> Incremental {
        if deletion.is_empty() {
            return Ok(());
        }
        let Deletion { mut candidates, mut forced, rederivable } = deletion;
        let threads = self.cx.threads;
        let old = self.store.clone();
        let most_candidates = if self.is_from_scratch {
            usize::MAX
        } else {
            old.len() / FACTS_PER_CANDIDATE + FEWEST_CANDIDATES
        };
        let mut checks = BackwardChecks::new(most_candidates, rederivable);
        let mut overdeleted = Store::default();
        self.store.remove(&forced, threads);
        loop {
            let mut delta = Store::new(self.to_overdelete(candidates, &old, &mut checks)?, threads);
            self.remove_from_store(&delta);
            delta.add(&std::mem::take(&mut forced), threads);
            if delta.is_empty() {
                break;
            }
            overdeleted.add(&delta, threads);
            candidates = self.candidates_after(&delta, &old)?;
            self.cx.budget.check()?;
        }
        // Transitive predicates must be closed again before anything is inserted.
        let mut reclosed = self.reclose(&overdeleted)?;
        self.add_closed(&mut reclosed)?;
        let rederived = checks.rederive(self)?;
        drop(old);
        self.derive_from(reclosed)?;
        Ok(self.insert(rederived)?)
    }

    /// The facts of the store that had a derivation with one of the facts in `delta`, which `old` has.
    fn candidates_after(&self, delta: &Store, old: &Store) -> Result<Facts> {
        let mut triggers = self.engine.triggers(delta);
        triggers.retain(|trigger| self.status[trigger.clause] != ClauseStatus::Off);
        let tasks = self.tasks(
            &triggers,
            RoundInput { delta, with_delta: old, before: &self.store, is_deletion: true },
        );
        let mut candidates =
            run_round(self.cx, &tasks, delta.len(), &|id, rows| self.keep_derived(id, rows))?;
        // A predicate that is no longer transitive may lose any of its pairs.
        for id in self.declared_transitive(delta) {
            let rows = candidates.rows(id);
            *rows = self.store.rows_of(id);
            self.keep_derived(id, rows);
        }
        Ok(candidates)
    }

    /// The candidates that find no proof. For a transitive predicate, also the pairs that a path
    /// through one of those joins, if they find none either.
    fn to_overdelete(
        &self,
        candidates: Facts,
        old: &Store,
        checks: &mut BackwardChecks,
    ) -> Incremental<Facts> {
        let mut overdeleted = Facts::default();
        let mut joined = Facts::default();
        for (id, mut rows) in checks.unproved(self, candidates)?.into_relations() {
            if let Some(closed) = old.get(id)
                && self.is_transitive(id, old)
            {
                rows.sort();
                joined.rows(id).pairs =
                    self.pairs_joined_through(&rows.pairs, closed, checks.candidates_left())?;
                self.keep_derived(id, joined.rows(id));
            }
            overdeleted.rows(id).append(rows);
        }
        overdeleted.append(checks.unproved(self, joined)?);
        Ok(overdeleted)
    }

    /// Keeps the sorted rows that are in the store and not asserted.
    fn keep_derived(&self, id: Id, rows: &mut Rows) {
        if self.is_all_asserted(id) {
            *rows = Rows::default();
        }
        self.asserted.keep_absent(id, rows);
        self.store.keep_present(id, rows);
    }
}
