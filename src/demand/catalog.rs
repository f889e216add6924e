//! The rules that both evaluators work from: positive, with linear recursion, and without those that
//! the schema leaves idle. It holds while the program and the schema stay the same.

use super::gate::Gate;
use super::recursion::{Kind, Mode, TailCall};
use crate::compile::{Clause, Extension, Extensions, Namer, Program, Stratification};
use crate::store::{Fact, Store};
use crate::syntax::{Atom, Origin};
use crate::terms::id::{self, Id, NONE};
use crate::terms::{Map, Set};
use parking_lot::RwLock;
use std::sync::Arc;

pub struct CatalogRule {
    pub clause: Clause,
    pub kind: Kind,
    /// For each atom, whether it needs no goal, as the store has all its matches.
    pub is_stored: Vec<bool>,
}

impl CatalogRule {
    /// How to ask for an atom, when the head was asked for in `mode` and some atoms are matched.
    pub fn mode_of(&self, atom: usize, mode: Mode, is_matched: impl Fn(usize) -> bool) -> Mode {
        let atoms = &self.clause.body.atoms;
        let is_own = |n: usize| atoms[n].relation == self.clause.head.relation;
        match self.kind {
            Kind::Copy(copied) if copied == atom && mode == Mode::Links => mode,
            Kind::Transitive
                if is_own(atom) && (0..atoms.len()).any(|n| is_own(n) && is_matched(n)) =>
            {
                Mode::Links
            }
            Kind::Via(_) if atom == 1 && is_matched(0) => Mode::Exits,
            _ => Mode::Full,
        }
    }
}

pub struct Catalog {
    pub rules: Vec<CatalogRule>,
    /// By the relation of their output.
    pub gates: Map<Id, Gate>,
    pub strata: Arc<Stratification>,
    /// What the store has all facts of.
    complete: Extensions,
    schema: Arc<Extensions>,
    store: Store,
    /// The rules for each relation that has been asked about; under `NONE`, those for any triple.
    producers: RwLock<Map<Id, Arc<[usize]>>>,
}

impl Catalog {
    /// `store` has the closure of `schema`.
    pub fn new(
        program: &Program,
        store: &Store,
        schema: Arc<Extensions>,
        complete: Extensions,
        strata: Arc<Stratification>,
        name: Namer<'_>,
    ) -> Self {
        let mut catalog = Self {
            rules: Vec::new(),
            gates: Map::default(),
            strata,
            complete,
            schema,
            store: store.clone(),
            producers: RwLock::default(),
        };
        let aggregations = program.aggregations.iter().enumerate();
        let mut gates: Vec<Gate> =
            aggregations.map(|(number, found)| Gate::of_aggregation(found, number, name)).collect();
        let mut walked = Set::default();
        for (number, clause) in program.clauses.iter().enumerate() {
            if catalog.complete.covers(Extension::named_by(&clause.head))
                || !catalog.is_awake(clause, &vec![NONE; clause.width()])
            {
                continue;
            }
            // The rewritten clauses have no shapes, so the origin alone must say who reads through a view.
            let origin = Arc::new(Origin {
                is_built_in: !clause.reads_through_view(),
                ..(*clause.origin).clone()
            });
            let mut lowered = Clause { origin, ..clause.clone() };
            gates.extend(Gate::of_negations(&mut lowered, number, name));

            let relation = clause.head.relation.constant().filter(|&id| {
                !clause.origin.is_built_in && !catalog.schema.covers(Extension::whole(id))
            });
            let first = relation.and_then(|id| program.producers(id).next());
            let tail = first.and_then(|first| TailCall::of(&lowered, first, name));
            let kind =
                tail.as_ref().map_or_else(|| Kind::of(&lowered), |tail| Kind::Tail(tail.end));
            catalog.add(lowered, kind, Some(clause));
            if let Some(TailCall { end, step, start, via }) = tail {
                catalog.add(step, Kind::Plain, None);
                if walked.insert((relation, end as usize)) {
                    catalog.add(start, Kind::Plain, None);
                    catalog.add(via, Kind::Via(end), None);
                }
            }
        }
        for gate in gates {
            catalog.add(gate.input.clone(), Kind::Plain, None);
            catalog.gates.insert(gate.output, gate);
        }
        catalog.mark_underived();
        catalog
    }

    fn add(&mut self, clause: Clause, kind: Kind, written: Option<&Clause>) {
        let is_axiom =
            |atom: &Atom| written.is_some_and(|written| written.reads_as_axiom(atom, &self.schema));
        self.rules.push(CatalogRule {
            is_stored: clause.body.atoms.iter().map(is_axiom).collect(),
            clause,
            kind,
        });
    }

    fn mark_underived(&mut self) {
        for number in 0..self.rules.len() {
            let atoms = &self.rules[number].clause.body.atoms;
            let stored: Vec<bool> =
                atoms.iter().map(|atom| self.has_all_of(Extension::named_by(atom))).collect();
            self.rules[number]
                .is_stored
                .iter_mut()
                .zip(stored)
                .for_each(|(flag, stored)| *flag |= stored);
        }
    }

    fn is_awake(&self, clause: &Clause, row: &[Id]) -> bool {
        clause.unmatched(row, &self.schema, &self.store).is_none()
    }

    /// Whether the store has all facts of the node, as they are kept or no rule derives any.
    pub fn has_all_of(&self, node: Extension) -> bool {
        self.complete.covers(node)
            || !self.gates.contains_key(&node.relation) && self.producers(node.relation).is_empty()
    }

    pub fn is_stored(&self, goal: &Fact) -> bool {
        self.has_all_of(Extension::of(goal.relation, goal.row[1]))
    }

    /// The numbers of the rules that may derive facts of the relation, or with `NONE` any triple.
    pub fn producers(&self, relation: Id) -> Arc<[usize]> {
        let known = self.producers.read().get(&relation).cloned();
        known.unwrap_or_else(|| {
            let fits = |clause: &Clause| {
                let mut row = vec![NONE; clause.width()];
                clause.head.is_helper() == id::is_helper(relation)
                    && (relation == NONE
                        || clause.head.relation.unify(relation, &mut row)
                            && self.is_awake(clause, &row))
            };
            let found: Arc<[usize]> =
                (0..self.rules.len()).filter(|&number| fits(&self.rules[number].clause)).collect();
            self.producers.write().insert(relation, found.clone());
            found
        })
    }
}
