//! A compiled program: clauses with one head each.
//!
//! A clause whose predicate or class is a variable is a *family*. It stands for one rule per match
//! of its schema atoms, such as `:Person[?x] :- :Student[?x]` for each subclass axiom, and it runs
//! as one join that binds those atoms first. So a schema change adds and removes rules simply by
//! being a change of facts, and an ontology of any size compiles to the same few clauses.

use super::shapes::{self, Shape};
use super::stratify::Stratum;
use super::{lists, lower};
use crate::store::Fact;
use crate::syntax::{AggregateAtom, Atom, Body, Origin, Rule};
use crate::terms::id::{self, Id, NONE};
use crate::terms::vocabulary::TYPE;
use crate::terms::{Map, Set, Terms};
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

    /// Whether it is a user's, and so is kept from what the rule set derives only for itself. The
    /// graph algorithms read whole relations, and such facts only ever lead to more of their kind.
    pub fn reads_through_view(&self) -> bool {
        !self.origin.is_built_in
            && matches!(self.shape, Shape::Join | Shape::Linear(_) | Shape::SameGeneration(_))
    }

    /// For a clause of transitivity whose head `row` binds, the row with the node in between.
    pub fn with_middle(&self, row: &[Id], middle: Id) -> Vec<Id> {
        row.iter().map(|&id| if id == NONE { middle } else { id }).collect()
    }

    /// The pattern of all that the head can be.
    pub fn goal(&self) -> Fact {
        self.head.fact(&vec![NONE; self.width()])
    }

    pub fn has_negation(&self) -> bool {
        self.body.negations().next().is_some()
    }
}

/// A helper relation that holds one row per group: the group's values, then the aggregate_atoms.
#[derive(Clone)]
pub struct Aggregation {
    pub relation: Id,
    pub aggregate: AggregateAtom,
    pub origin: Arc<Origin>,
}

#[derive(Clone, Default)]
pub struct Program {
    pub clauses: Vec<Clause>,
    pub aggregations: Vec<Aggregation>,
    /// The clauses whose head holds a row per violation.
    pub constraints: Vec<usize>,
    /// Helper relations that are split by their first column, as `rdf:type` is by class.
    split: Set<Id>,
    /// Clauses by the relation of their head; under `None`, those where it is a variable.
    producers: Map<Option<Id>, Vec<usize>>,
    /// The number of rules as written.
    pub rules: usize,
    pub has_users_rules: bool,
    pub strata: Vec<Stratum>,
}

impl Program {
    pub fn new<'a>(rules: impl IntoIterator<Item = &'a Rule>, terms: &Terms) -> Self {
        let mut program = Self::default();
        for rule in rules {
            program.rules += 1;
            program.has_users_rules |= !rule.origin.is_built_in;
            for rule in lists::unroll(rule, terms, &mut program.split) {
                lower::lower(rule, terms, &mut program);
            }
        }
        program.finish()
    }

    /// A program of other clauses over the same relations.
    pub fn rewritten(&self, clauses: Vec<Clause>, aggregations: Vec<Aggregation>) -> Self {
        Self {
            clauses,
            aggregations,
            split: self.split.clone(),
            has_users_rules: self.has_users_rules,
            ..Self::default()
        }
        .finish()
    }

    /// Recognises shapes and builds the index, once all clauses are there.
    fn finish(mut self) -> Self {
        shapes::recognise(&mut self.clauses);
        for (number, clause) in self.clauses.iter().enumerate() {
            self.producers.entry(clause.head.relation.constant()).or_default().push(number);
            self.strata.extend(clause.has_negation().then_some(Stratum::Negation(number)));
        }
        self.strata.extend((0..self.aggregations.len()).map(Stratum::Aggregation));
        self
    }

    /// The clauses that may derive facts of the relation.
    pub fn producers(&self, relation: Id) -> impl Iterator<Item = usize> {
        let generic = self.producers.get(&None).filter(|_| !id::is_helper(relation));
        self.producers.get(&Some(relation)).into_iter().chain(generic).flatten().copied()
    }

    pub fn aggregation(&self, relation: Id) -> Option<&Aggregation> {
        self.aggregations.iter().find(|aggregation| aggregation.relation == relation)
    }

    /// The column that splits the relation into parts that count as relations of their own.
    pub fn key_column(&self, relation: Id) -> Option<usize> {
        if relation == TYPE { Some(1) } else { self.split.contains(&relation).then_some(0) }
    }
}
