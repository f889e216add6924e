//! Sideways information passing: the order in which one adorned rule takes its atoms, and what
//! each of them is asked with. The cheapest atom comes next.

use super::adornment::Adornment;
use crate::demand::rules::{
    CROSS_PRODUCT_COST, Catalog, CatalogRule, OWN_GOAL_COST, goal_cost, guess_stored_rows,
};
use crate::store::Store;
use crate::syntax::{Arg, Atom, Var};
use crate::terms::id::{ANY, UNBOUND};

/// An atom, and how it is asked for.
pub struct AdornedAtom {
    pub adornment: Adornment,
    pub atom: Atom,
}

pub struct SidewaysPass<'a> {
    pub rule: &'a CatalogRule,
    /// How the head is asked for.
    pub adornment: &'a Adornment,
    pub catalog: &'a Catalog,
    /// Where atoms are counted.
    pub store: &'a Store,
    /// For each atom, whether it has been taken.
    pub is_matched: Vec<bool>,
    /// The variables that have values once those atoms are matched.
    pub bound: Vec<Var>,
}

impl SidewaysPass<'_> {
    /// The number of the atom to take next, unless all are taken.
    pub fn cheapest(&self) -> Option<usize> {
        let left = (0..self.is_matched.len()).filter(|&number| !self.is_matched[number]);
        left.min_by_key(|&number| self.cost(number))
    }

    /// What must be put in demand before the atom is matched, if anything.
    pub fn demand_for(&self, number: usize) -> Option<AdornedAtom> {
        if self.rule.is_stored[number] {
            return None;
        }
        let adorned = self.adorn(number);
        if self.is_own_goal(&adorned) { None } else { Some(adorned) }
    }

    fn is_bound(&self, arg: Arg) -> bool {
        arg.var().is_none_or(|var| self.bound.contains(&var))
    }

    /// An atom on the output of a blocking operator asks for the operator's input.
    fn adorn(&self, number: usize) -> AdornedAtom {
        let mut atom = self.rule.clause.body.atoms[number].clone();
        if let Some(relation) = atom.relation.constant()
            && let Some(operator) = self.catalog.blocking.get(&relation)
        {
            atom.relation = operator.input.head.relation;
            atom.args.truncate(operator.keys);
            atom.args.resize(operator.input.head.args.len(), Arg::Const(ANY));
        }
        let has_value = |&arg: &Arg| arg != Arg::Const(ANY) && self.is_bound(arg);
        let adornment = Adornment {
            relation: atom.relation.constant().unwrap_or(ANY),
            is_relation_bound: self.is_bound(atom.relation),
            bound: atom.args.iter().map(has_value).collect(),
            mode: self.rule.mode_of(number, self.adornment.mode, |other| self.is_matched[other]),
        };
        AdornedAtom { adornment, atom }
    }

    /// Whether the atom asks for just what the head was asked for.
    fn is_own_goal(&self, AdornedAtom { adornment, atom }: &AdornedAtom) -> bool {
        let head = &self.rule.clause.head;
        adornment.generic() == self.adornment.generic()
            && adornment.demand_columns(atom.relation, &atom.args)
                == self.adornment.demand_columns(head.relation, &head.args)
    }

    fn cost(&self, number: usize) -> usize {
        let clause = &self.rule.clause;
        let atom = &clause.body.atoms[number];
        if self.rule.is_stored[number] {
            let is_joined = atom.vars().any(|var| self.bound.contains(&var));
            let penalty =
                if is_joined || clause.origin.is_built_in { 0 } else { CROSS_PRODUCT_COST };
            return self.stored_rows(atom) + penalty;
        }
        if self.is_own_goal(&self.adorn(number)) {
            return OWN_GOAL_COST;
        }
        let is_bound = |arg| self.is_bound(arg);
        match atom.relation.constant() {
            Some(relation) => {
                self.stored_rows(atom) + goal_cost(self.catalog, atom, relation, is_bound)
            }
            // Stored answers would add up over all predicates, where a goal has only one.
            None => goal_cost(self.catalog, atom, ANY, is_bound),
        }
    }

    fn stored_rows(&self, atom: &Atom) -> usize {
        let unbound = vec![UNBOUND; self.rule.clause.width()];
        guess_stored_rows(self.store, atom, &unbound, |arg| self.is_bound(arg))
    }
}
