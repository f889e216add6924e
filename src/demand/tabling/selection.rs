//! Chooses the atom that a rule takes next, by the values that are bound at that moment.

use super::progress::is_atom_matched;
use crate::demand::rules::{CROSS_PRODUCT_COST, Catalog, CatalogRule, OWN_GOAL_COST, goal_cost};
use crate::store::{Fact, Store};
use crate::syntax::Arg;
use crate::terms::id::{ANY, Id, UNBOUND};
use crate::terms::vocabulary::TYPE;

#[derive(Clone, Copy)]
pub struct AtomSelector<'a> {
    pub catalog: &'a Catalog,
    /// Where atoms are counted.
    pub store: &'a Store,
    pub rule: &'a CatalogRule,
}

impl AtomSelector<'_> {
    /// The cheapest atom that is not matched yet, in a use of the rule for `goal`.
    #[inline]
    pub fn cheapest(&self, goal: &Fact, progress: &[Id]) -> Option<usize> {
        let clause = &self.rule.clause;
        let mut left = (0..clause.body.atoms.len())
            .filter(|&atom| !is_atom_matched(clause, progress, atom))
            .peekable();
        let first = left.next()?;
        if left.peek().is_none() {
            return Some(first);
        }
        [first].into_iter().chain(left).min_by_key(|&atom| self.cost(atom, goal, progress))
    }

    /// Whether the store has all matches of the atom, now that it has become this pattern.
    #[inline]
    pub fn is_stored(&self, number: usize, pattern: &Fact) -> bool {
        let atom = &self.rule.clause.body.atoms[number];
        let may_be_narrower = atom.relation.var().is_some() || pattern.relation == TYPE;
        self.rule.is_stored[number] || (may_be_narrower && self.catalog.is_stored(pattern))
    }

    fn cost(&self, number: usize, goal: &Fact, progress: &[Id]) -> usize {
        let clause = &self.rule.clause;
        let atom = &clause.body.atoms[number];
        let pattern = atom.fact(progress);
        let is_stored = self.is_stored(number, &pattern);
        if !is_stored && pattern == *goal {
            return OWN_GOAL_COST;
        }
        let is_bound = |arg: Arg| arg.var().is_none_or(|var| progress[var] != UNBOUND);
        // Counting would look into every relation.
        if pattern.relation == ANY {
            return goal_cost(self.catalog, atom, ANY, is_bound);
        }
        let rows = self.store.count(&pattern);
        if !is_stored {
            rows + goal_cost(self.catalog, atom, pattern.relation, is_bound)
        } else if clause.origin.is_built_in || atom.vars().any(|var| progress[var] != UNBOUND) {
            rows
        } else {
            rows + CROSS_PRODUCT_COST
        }
    }
}
