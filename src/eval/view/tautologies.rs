//! What `owl2rl` derives for its own use and does not show: `x owl:sameAs x`, and what holds in an
//! empty graph. Users see such a triple only while they assert it.

use crate::store::{Order, Store};
use crate::terms::id::{Id, first, second};
use crate::terms::vocabulary::SAME_AS;

#[derive(Clone, Default)]
pub struct Tautologies {
    is_hidden: bool,
    /// The closure of the empty graph.
    axioms: Store,
    /// The largest subject of a hidden axiom. The rule set's terms are interned first, so one comparison
    /// clears nearly every triple.
    last_subject: Id,
}

impl Tautologies {
    /// `axioms` is the closure of the empty graph.
    pub fn new(axioms: Store, is_hidden: bool) -> Self {
        let last = axioms.partitions().flat_map(|(_, facts)| facts.keys(Order::Subject)).max();
        let last_subject = if is_hidden { last.unwrap_or_default() } else { Id::MIN };
        Self { is_hidden, axioms, last_subject }
    }

    /// What `new` was given.
    #[cfg(feature = "cluster")]
    pub fn parts(&self) -> (&Store, bool) {
        (&self.axioms, self.is_hidden)
    }

    pub fn len(&self) -> usize {
        self.axioms.len()
    }

    /// Whether a hidden triple may have this predicate.
    pub fn may_have(&self, predicate: Id) -> bool {
        self.is_hidden && (predicate == SAME_AS || self.axioms.get(predicate).is_some())
    }

    /// Whether any of the store's triples is hidden.
    pub fn meets(&self, store: &Store) -> bool {
        store
            .partitions()
            .any(|(id, facts)| facts.by(Order::Subject).iter().any(|&row| self.has(id, row)))
    }

    /// Whether the triple is hidden.
    #[inline]
    pub fn has(&self, predicate: Id, row: u64) -> bool {
        if self.is_hidden && predicate == SAME_AS && first(row) == second(row) {
            return true;
        }
        first(row) <= self.last_subject && self.axioms.contains_pair(predicate, row)
    }

    pub fn are_hidden(&self) -> bool {
        self.is_hidden
    }
}
