//! A compiled program: its clauses and aggregations, indexed by what they derive.

use super::clause::{Aggregation, Clause, Stratum};
use super::extension::Extension;
use super::recognise::recognise_shapes;
use crate::syntax::{Atom, Origin};
use crate::terms::id::{self, ANY, Id};
use crate::terms::vocabulary::TYPE;
use crate::terms::{Map, Set};

#[derive(Clone, Default)]
pub struct Program {
    pub clauses: Vec<Clause>,
    pub aggregations: Vec<Aggregation>,
    /// The clauses whose head holds a row per violation.
    pub constraints: Vec<usize>,
    /// Helper relations that are split by their first column, as `rdf:type` is by class.
    pub split_helpers: Set<Id>,
    /// Clauses by the relation of their head; under `None`, those where it is a variable.
    producers: Map<Option<Id>, Vec<usize>>,
    /// The number of rules as written.
    pub rules: usize,
    pub has_users_rules: bool,
    /// In no particular order; a `Stratification` orders them.
    pub strata: Vec<Stratum>,
}

impl Program {
    /// A program of other clauses over the same relations.
    pub fn rewritten(&self, clauses: Vec<Clause>, aggregations: Vec<Aggregation>) -> Self {
        let program = Self {
            clauses,
            aggregations,
            split_helpers: self.split_helpers.clone(),
            has_users_rules: self.has_users_rules,
            ..Self::default()
        };
        program.indexed()
    }

    /// Recognises shapes and builds the index, once all clauses are there.
    pub fn indexed(mut self) -> Self {
        recognise_shapes(&mut self.clauses);
        for (number, clause) in self.clauses.iter().enumerate() {
            self.producers.entry(clause.head.relation.constant()).or_default().push(number);
            if clause.has_negation() {
                self.strata.push(Stratum::Negation(number));
            }
        }
        self.strata.extend((0..self.aggregations.len()).map(Stratum::Aggregation));
        self
    }

    /// The clauses that may derive facts of the relation.
    pub fn producers(&self, relation: Id) -> impl Iterator<Item = usize> {
        let of_any_predicate =
            if id::is_helper(relation) { None } else { self.producers.get(&None) };
        self.producers.get(&Some(relation)).into_iter().chain(of_any_predicate).flatten().copied()
    }

    pub fn aggregation(&self, relation: Id) -> Option<&Aggregation> {
        self.aggregations.iter().find(|aggregation| aggregation.relation == relation)
    }

    pub fn constraint_clauses(&self) -> impl Iterator<Item = &Clause> {
        self.constraints.iter().map(|&clause| &self.clauses[clause])
    }

    pub fn origin_of(&self, stratum: Stratum) -> &Origin {
        match stratum {
            Stratum::Negation(clause) => &self.clauses[clause].origin,
            Stratum::Aggregation(number) => &self.aggregations[number].origin,
        }
    }

    /// The column that splits the relation into extensions of their own.
    pub fn key_column(&self, relation: Id) -> Option<usize> {
        if relation == TYPE {
            Some(1)
        } else if self.split_helpers.contains(&relation) {
            Some(0)
        } else {
            None
        }
    }

    /// The extension that the atom reads or writes under `row`.
    pub fn extension(&self, atom: &Atom, row: &[Id]) -> Extension {
        let relation = atom.relation.value(row);
        let key = self.key_column(relation).map_or(ANY, |column| atom.args[column].value(row));
        Extension { relation, key }
    }

    /// The bindings under which the clause's head falls in the extension, if there are any.
    pub fn bind_head(&self, clause: &Clause, extension: Extension) -> Option<Vec<Id>> {
        let mut row = clause.unbound_row();
        if extension.relation == ANY {
            return (!clause.head.is_helper()).then_some(row);
        }
        if !clause.head.relation.unify(extension.relation, &mut row) {
            return None;
        }
        if extension.key != ANY
            && let Some(column) = self.key_column(extension.relation)
            && !clause.head.args[column].unify(extension.key, &mut row)
        {
            return None;
        }
        Some(row)
    }
}
