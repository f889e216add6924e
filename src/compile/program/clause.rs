//! A clause: a rule with one head, and no lists or aggregates left in its body.
//!
//! A clause whose predicate or class is a variable is a *family*. It stands for one rule per match
//! of its schema atoms, such as `:Person[?x] :- :Student[?x]` for each subclass axiom, and it runs
//! as one join that binds those atoms first. So a schema change adds and removes rules simply by
//! being a change of facts, and an ontology of any size compiles to the same few clauses.

use super::shape::Shape;
use crate::store::Fact;
use crate::syntax::{AggregateAtom, Atom, Body, Origin};
use crate::terms::id::{Id, UNBOUND};
use std::sync::Arc;

#[derive(Clone)]
pub struct Clause {
    pub head: Atom,
    pub body: Body,
    pub origin: Arc<Origin>,
    pub shape: Shape,
}

impl Clause {
    pub fn new(head: Atom, body: Body, origin: &Arc<Origin>) -> Self {
        Self { head, body, origin: origin.clone(), shape: Shape::Join }
    }

    /// The number of variables.
    pub fn width(&self) -> usize {
        self.origin.variables.len()
    }

    /// A row of bindings in which no variable has a value yet.
    pub fn unbound_row(&self) -> Vec<Id> {
        vec![UNBOUND; self.width()]
    }

    /// Whether it must be kept from the tautologies of the rule set, as users' rules are. The algorithms
    /// for transitivity, symmetry and inheritance need not be: there, tautologies lead only to tautologies.
    pub fn reads_through_view(&self) -> bool {
        !self.origin.is_built_in
            && matches!(self.shape, Shape::Join | Shape::Linear(_) | Shape::SameGeneration(_))
    }

    /// For a clause of transitivity whose head `row` binds, the row with the node in between.
    pub fn with_middle(&self, row: &[Id], middle: Id) -> Vec<Id> {
        row.iter().map(|&id| if id == UNBOUND { middle } else { id }).collect()
    }

    /// The pattern of all that the head can be.
    pub fn goal(&self) -> Fact {
        self.head.fact(&self.unbound_row())
    }

    pub fn has_negation(&self) -> bool {
        self.body.negations().next().is_some()
    }
}

/// A helper relation that holds one row per group: the group's values, then the aggregates.
#[derive(Clone)]
pub struct Aggregation {
    pub relation: Id,
    pub atom: AggregateAtom,
    pub origin: Arc<Origin>,
}

impl Aggregation {
    /// The number of variables.
    pub fn width(&self) -> usize {
        self.origin.variables.len()
    }

    /// An atom over the variables that it groups by.
    pub fn key(&self) -> Atom {
        Atom::helper_over(self.relation, &self.atom.groups)
    }

    /// The fact of a group, which is a row of `key`.
    pub fn fact(&self, group: &[Id], results: impl IntoIterator<Item = Id>) -> Fact {
        Fact::new(self.relation, group[..self.atom.groups.len()].iter().copied().chain(results))
    }
}

/// A step of evaluation that must wait until what it reads is complete. Positive clauses need no order,
/// so each negation and each aggregation is a stratum of its own, and they run between the strata.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stratum {
    /// A clause with `NOT`, by its number.
    Negation(usize),
    Aggregation(usize),
}
