//! Deleting from a transitive predicate: which pairs may go with an edge, and which of them come back.

use crate::budget::{Flow, Meter};
use crate::error::Result;
use crate::eval::graphs::TransitiveClosure;
use crate::eval::maintenance::{Abandoned, Incremental, Maintenance};
use crate::store::{Order, Relation, Rows, Store, sort_unique};

impl Maintenance<'_> {
    /// The other pairs of `closed` that a path through one of the sorted `edges` joins, unless they are
    /// more than `most`.
    pub fn pairs_joined_through(
        &self,
        edges: &[u64],
        closed: &Relation,
        most: usize,
    ) -> Incremental<Vec<u64>> {
        let closure = TransitiveClosure { closed, order: Order::Subject, only_new: false, most };
        let Ok(mut pairs) = closure.through(edges, &Meter::new(self.cx.budget)) else {
            self.cx.budget.outcome()?;
            return Err(Abandoned::Recompute);
        };
        pairs.retain(|pair| edges.binary_search(pair).is_err());
        Ok(pairs)
    }

    /// The overdeleted pairs of transitive predicates that the remaining pairs still join.
    pub fn reclose(&self, overdeleted: &Store) -> Result<Store> {
        let mut reclosed = Vec::new();
        for (id, lost) in overdeleted.relations() {
            if self.is_transitive(id, &self.store)
                && let Some(remaining) = self.store.get(id)
                && let Ok(rows) = missing_pairs(remaining, lost, &Meter::new(self.cx.budget))
            {
                reclosed.push((id, Relation::new(&rows)));
            }
        }
        self.cx.budget.outcome()?;
        Ok(reclosed.into_iter().collect())
    }
}

/// The pairs that `remaining` lacks to be closed, given that it was closed with the `lost` ones.
///
/// Only nodes that lost a pair can lack one. Their remaining pairs are taken out and put back as new
/// edges, from whichever end has fewer.
fn missing_pairs(remaining: &Relation, lost: &Relation, meter: &Meter<'_>) -> Flow<Rows> {
    let ranges = |order: Order| {
        let mut cursor = remaining.by(order).cursor();
        lost.keys(order).map(move |node| cursor.starting_with(node))
    };
    let count = |order: Order| ranges(order).map(|range| range.len()).sum::<usize>();
    let order =
        if count(Order::Subject) <= count(Order::Object) { Order::Subject } else { Order::Object };
    let cursor = remaining.by(order).cursor();
    let edges: Vec<u64> =
        ranges(order).flat_map(|range| cursor.slices(range).flatten().copied()).collect();
    let by_subject = |pairs: &[u64]| {
        let mut pairs = pairs.iter().map(|&pair| order.turn(pair)).collect();
        sort_unique(&mut pairs);
        Rows::of_pairs(pairs)
    };
    let mut closed = remaining.clone();
    closed.remove(&Relation::new(&by_subject(&edges)));
    let closure = TransitiveClosure { closed: &closed, order, only_new: true, most: usize::MAX };
    let mut rows = by_subject(&closure.through(&edges, meter)?);
    remaining.keep_absent(&mut rows);
    Ok(rows)
}
