//! Deletion by delete-and-rederive, with two guards against its bad cases.
//!
//! A fact that has lost a derivation is first given the chance to prove itself from asserted facts
//! (`survive`), so a deletion stops at a hub or a cycle that has other support. And when a deletion
//! reaches so much that starting afresh is cheaper, it says so.

use super::backward_check::Survivors;
use crate::budget::Meter;
use crate::error::Result;
use crate::eval::graphs::TransitiveClosure;
use crate::eval::maintenance::{Maintenance, Status};
use crate::eval::round::derive;
use crate::store::{Facts, Order, Relation, Rows, Store, sort_unique};
use crate::terms::id::Id;

/// Checking a fact costs about as much as deriving this many. Giving up at one in this many facts
/// of the store would waste a whole recomputation, so the share is smaller still.
const DOUBTED_SHARE: usize = 24;

/// Small deletions never give up.
const ALWAYS_DOUBTED: usize = 200;

impl Maintenance<'_> {
    /// Removes what no longer follows, given that these facts of the store are no longer asserted.
    /// Returns false, leaving the store unusable, if recomputing the closure is cheaper.
    pub fn retract(&mut self, removed: &Store) -> Result<bool> {
        self.waves(removed.to_facts(), Store::default(), Facts::default())
    }

    /// The same, where the `doubted` facts have lost a derivation, `gone` are facts of the store that
    /// are to go whatever derives them, and those of `hopeful` that now have one are inserted.
    pub fn delete(&mut self, doubted: Facts, gone: Store, hopeful: Facts) -> Result<bool> {
        let doubted = doubted.filtered(self.cx.threads, |id, rows| {
            gone.keep_absent(id, rows);
            self.keep_derived(id, rows);
        });
        self.waves(doubted, gone, hopeful)
    }

    /// A quick test that may say no wrongly: a relation with no inferences is mostly the asserted one itself.
    pub fn is_all_asserted(&self, id: Id) -> bool {
        self.store.get(id).map(std::ptr::from_ref) == self.asserted.get(id).map(std::ptr::from_ref)
    }

    /// Keeps the sorted rows that are in the store and not asserted.
    fn keep_derived(&self, id: Id, rows: &mut Rows) {
        if self.is_all_asserted(id) {
            *rows = Rows::default();
        }
        self.asserted.keep_absent(id, rows);
        self.store.keep_present(id, rows);
    }

    /// `doubted` has only what `keep_derived` keeps.
    fn waves(&mut self, mut doubted: Facts, mut gone: Store, hopeful: Facts) -> Result<bool> {
        if doubted.is_empty() && gone.is_empty() && hopeful.is_empty() {
            return Ok(true);
        }
        let (old, threads) = (self.store.clone(), self.cx.threads);
        let allowance = if self.is_from_scratch {
            usize::MAX
        } else {
            old.len() / DOUBTED_SHARE + ALWAYS_DOUBTED
        };
        let mut survivors = Survivors::new(allowance, hopeful);
        let mut deleted = Store::default();
        self.store.remove(&gone, threads);
        loop {
            let Some(doomed) = self.doomed(doubted, &old, &mut survivors)? else {
                return Ok(false);
            };
            let mut delta = Store::new(doomed, threads);
            self.apply(&delta, false);
            delta.add(&std::mem::take(&mut gone), threads);
            if delta.is_empty() {
                break;
            }
            deleted.add(&delta, threads);
            let mut triggers = self.engine.triggers(&delta);
            triggers.retain(|trigger| self.status[trigger.0] != Status::Off);
            let tasks = self.tasks(&triggers, [&self.store, &delta, &old], true);
            let keep = |id, rows: &mut Rows| self.keep_derived(id, rows);
            doubted = derive(self.cx, &tasks, delta.len(), &keep)?;
            // A predicate that is no longer transitive may lose any of its pairs.
            for id in self.declared_transitive(&delta) {
                let mut rows = self.store.get(id).map(Relation::rows).unwrap_or_default();
                keep(id, &mut rows);
                *doubted.rows(id) = rows;
            }
            self.cx.budget.check()?;
        }
        // Transitive predicates must be closed again before anything is inserted.
        let mut reclosed = self.reclose(&deleted)?;
        self.add_closed(&mut reclosed)?;
        let Some(rederived) = survivors.derivable(self)? else { return Ok(false) };
        drop(old);
        self.rounds(reclosed, None)?;
        self.insert(rederived).map(|()| true)
    }

    /// The doubted facts that find no proof, and for transitive predicates all pairs that a path
    /// through one of them joins and that find none either.
    fn doomed(
        &self,
        doubted: Facts,
        old: &Store,
        survivors: &mut Survivors,
    ) -> Result<Option<Facts>> {
        let Some(doomed) = survivors.unproved(self, doubted)? else { return Ok(None) };
        let (mut all, mut joined) = (Facts::default(), Facts::default());
        for (id, mut rows) in doomed.into_relations() {
            if let Some(closed) =
                old.get(id).filter(|_| self.applies(&self.engine.transitive, id, old))
            {
                rows.sort();
                let closure = TransitiveClosure {
                    closed,
                    order: Order::Subject,
                    only_new: false,
                    most: survivors.allowance(),
                };
                let Some(mut pairs) = closure.through(&rows.pairs, &Meter::new(self.cx.budget))
                else {
                    return self.cx.budget.outcome().map(|()| None);
                };
                pairs.retain(|pair| rows.pairs.binary_search(pair).is_err());
                joined.rows(id).pairs = pairs;
                self.keep_derived(id, joined.rows(id));
            }
            all.rows(id).append(rows);
        }
        Ok(survivors.unproved(self, joined)?.map(|joined| {
            all.append(joined);
            all
        }))
    }

    /// The deleted pairs of transitive predicates that the remaining pairs still join.
    fn reclose(&self, deleted: &Store) -> Result<Store> {
        let transitive = deleted
            .relations()
            .filter(|&(id, _)| self.applies(&self.engine.transitive, id, &self.store));
        let reclose = |(id, lost): (Id, &Relation)| {
            let remaining = self.store.get(id)?;
            // Only nodes that lost a pair can lack one. Their remaining pairs are taken out and put
            // back as new edges, from whichever end has fewer.
            let rows_of = |order: Order| {
                let mut cursor = remaining.by(order).cursor();
                lost.groups(order).map(move |(node, _)| cursor.starting_with(node))
            };
            let order = [Order::Subject, Order::Object]
                .into_iter()
                .min_by_key(|&order| rows_of(order).map(|rows| rows.len()).sum::<usize>())?;
            let edges: Vec<u64> = rows_of(order)
                .flat_map(|rows| remaining.by(order).cursor().slices(rows).flatten().copied())
                .collect();
            let turned = |pairs: &[u64]| {
                let mut pairs = pairs.iter().map(|&pair| order.turn(pair)).collect();
                sort_unique(&mut pairs);
                Rows::of_pairs(pairs)
            };
            let mut closed = remaining.clone();
            closed.remove(&Relation::new(&turned(&edges)));
            let closure =
                TransitiveClosure { closed: &closed, order, only_new: true, most: usize::MAX };
            let mut rows = turned(&closure.through(&edges, &Meter::new(self.cx.budget))?);
            remaining.keep_absent(&mut rows);
            Some((id, Relation::new(&rows)))
        };
        let reclosed = transitive.filter_map(reclose).collect();
        self.cx.budget.outcome().map(|()| reclosed)
    }
}
