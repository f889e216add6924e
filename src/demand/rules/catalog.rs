//! The rules that both evaluators work from: positive, with linear recursion, and without those that
//! the schema leaves idle. A catalog holds while the program and the schema stay the same.

use super::blocking::BlockingOperator;
use super::recursion::{GoalMode, RuleRole};
use super::tail_call::TailCall;
use crate::compile::{Clause, Extension, Extensions, Namer, Program, Stratification};
use crate::demand::goal::extension_of;
use crate::store::{Fact, Store};
use crate::syntax::{Atom, Origin};
use crate::terms::id::{self, ANY, Id, UNBOUND};
use crate::terms::{Map, Set, SharedMap};
use std::sync::Arc;

pub struct CatalogRule {
    pub clause: Clause,
    pub role: RuleRole,
    /// For each atom, whether it needs no goal, as the store has all its matches.
    pub is_stored: Vec<bool>,
}

impl CatalogRule {
    /// How to ask for an atom, when the head was asked for in `mode` and some atoms are matched.
    pub fn mode_of(
        &self,
        atom: usize,
        mode: GoalMode,
        is_matched: impl Fn(usize) -> bool,
    ) -> GoalMode {
        let atoms = &self.clause.body.atoms;
        let is_recursive = |number: usize| atoms[number].relation == self.clause.head.relation;
        let has_path = || (0..atoms.len()).any(|number| is_recursive(number) && is_matched(number));
        match self.role {
            RuleRole::Copy(copied) if copied == atom && mode == GoalMode::Links => GoalMode::Links,
            RuleRole::Transitive if is_recursive(atom) && has_path() => GoalMode::Links,
            RuleRole::Via(_) if atom == 1 && is_matched(0) => GoalMode::Exits,
            _ => GoalMode::Full,
        }
    }
}

/// What a store holds besides the asserted triples.
#[derive(Clone)]
pub struct StoredExtensions {
    /// The store has the closure of the schema.
    pub schema: Arc<Extensions>,
    /// The store has all facts of these.
    pub complete: Extensions,
}

pub struct Catalog {
    pub rules: Vec<CatalogRule>,
    /// The negations and aggregations, by the relation of their output.
    pub blocking: Map<Id, BlockingOperator>,
    pub stratification: Arc<Stratification>,
    stored: StoredExtensions,
    store: Store,
    /// A cache of what `producers` has returned.
    producers: SharedMap<Id, Arc<[usize]>>,
}

impl Catalog {
    pub fn new(
        program: &Program,
        store: &Store,
        stored: StoredExtensions,
        stratification: Arc<Stratification>,
        name: Namer<'_>,
    ) -> Self {
        let mut catalog = Self {
            rules: Vec::new(),
            blocking: Map::default(),
            stratification,
            stored,
            store: store.clone(),
            producers: SharedMap::default(),
        };
        let mut operators = Vec::new();
        for (number, aggregation) in program.aggregations.iter().enumerate() {
            operators.push(BlockingOperator::of_aggregation(aggregation, number, name));
        }
        // The predicates and ends whose tail calls have their shared clauses already.
        let mut walks = Set::default();
        for (number, written) in program.clauses.iter().enumerate() {
            if !catalog.needs(written) {
                continue;
            }
            let mut positive = with_view_in_origin(written);
            operators.extend(BlockingOperator::replace_negations(&mut positive, number, name));
            let Some(tail) = catalog.tail_call(written, &positive, program, name) else {
                let role = RuleRole::of(&positive);
                catalog.add_written(positive, role, written);
                continue;
            };
            catalog.add_written(positive, RuleRole::Tail(tail.end), written);
            catalog.add_made_up(tail.step, RuleRole::Plain);
            if walks.insert((written.head.relation, tail.end as usize)) {
                catalog.add_made_up(tail.start, RuleRole::Plain);
                catalog.add_made_up(tail.via, RuleRole::Via(tail.end));
            }
        }
        for operator in operators {
            catalog.add_made_up(operator.input.clone(), RuleRole::Plain);
            catalog.blocking.insert(operator.output, operator);
        }
        catalog.mark_stored_atoms();
        catalog
    }

    /// Whether the clause may derive something that the store lacks.
    fn needs(&self, clause: &Clause) -> bool {
        !self.stored.complete.covers(Extension::named_by(&clause.head))
            && self.is_awake(clause, &vec![UNBOUND; clause.width()])
    }

    /// Whether each of the clause's schema atoms has a match under `row`.
    fn is_awake(&self, clause: &Clause, row: &[Id]) -> bool {
        clause.unmatched(row, &self.stored.schema, &self.store).is_none()
    }

    /// Tail calls are looked for only in users' rules for one predicate outside the schema.
    fn tail_call(
        &self,
        written: &Clause,
        positive: &Clause,
        program: &Program,
        name: Namer<'_>,
    ) -> Option<TailCall> {
        let relation = written.head.relation.constant()?;
        if written.origin.is_built_in || self.stored.schema.covers(Extension::whole(relation)) {
            return None;
        }
        let first_producer = program.producers(relation).next()?;
        TailCall::of(positive, first_producer, name)
    }

    /// Adds the positive form of a clause of the program.
    fn add_written(&mut self, clause: Clause, role: RuleRole, written: &Clause) {
        let is_axiom = |atom: &Atom| written.reads_as_axiom(atom, &self.stored.schema);
        let is_stored = clause.body.atoms.iter().map(is_axiom).collect();
        self.rules.push(CatalogRule { clause, role, is_stored });
    }

    fn add_made_up(&mut self, clause: Clause, role: RuleRole) {
        let is_stored = vec![false; clause.body.atoms.len()];
        self.rules.push(CatalogRule { clause, role, is_stored });
    }

    /// This must wait for the last rule, since it asks which relations no rule derives.
    fn mark_stored_atoms(&mut self) {
        for rule in 0..self.rules.len() {
            for atom in 0..self.rules[rule].is_stored.len() {
                if self.has_all_of(Extension::named_by(&self.rules[rule].clause.body.atoms[atom])) {
                    self.rules[rule].is_stored[atom] = true;
                }
            }
        }
    }

    /// Whether the store has all facts of the extension, as they are kept or nothing derives any.
    pub fn has_all_of(&self, extension: Extension) -> bool {
        if self.stored.complete.covers(extension) {
            return true;
        }
        let relation = extension.relation;
        !self.blocking.contains_key(&relation) && self.producers(relation).is_empty()
    }

    pub fn is_stored(&self, goal: &Fact) -> bool {
        self.has_all_of(extension_of(goal))
    }

    /// The numbers of the rules that may derive facts of the relation, or with `ANY` any triple.
    pub fn producers(&self, relation: Id) -> Arc<[usize]> {
        if let Some(known) = self.producers.get(&relation) {
            return known.clone();
        }
        let found: Arc<[usize]> = (0..self.rules.len())
            .filter(|&number| self.may_derive(&self.rules[number].clause, relation))
            .collect();
        self.producers.insert(relation, found.clone());
        found
    }

    fn may_derive(&self, clause: &Clause, relation: Id) -> bool {
        if clause.head.is_helper() != id::is_helper(relation) {
            return false;
        }
        if relation == ANY {
            return true;
        }
        let mut row = vec![UNBOUND; clause.width()];
        let fits = clause.head.relation.unify(relation, &mut row);
        fits && self.is_awake(clause, &row)
    }
}

/// Rewritten clauses have no shapes, so the origin alone must say who reads through a view.
fn with_view_in_origin(clause: &Clause) -> Clause {
    let origin = Origin { is_built_in: !clause.reads_through_view(), ..(*clause.origin).clone() };
    Clause { origin: Arc::new(origin), ..clause.clone() }
}
