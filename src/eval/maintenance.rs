//! Keeps a closure equal to what the rules derive from the asserted facts, through any change of
//! either. This file holds what the phases share; `insert`, `delete` and `gates` hold the phases.
//!
//! All positive clauses run as one recursive component, woken by what changed. A clause with `NOT`
//! reads its negated atoms from a frozen snapshot, so to the other phases it is positive too.

use super::context::Context;
use super::engine::{Engine, Trigger};
use super::graphs::{Inheritance, Reachability, SameGenerationSearch};
use super::join::{Plan, Sources};
use super::round::{Task, derive};
use super::view::View;
use crate::compile::{Guard, Shape, Stratum};
use crate::error::Result;
use crate::store::{Facts, Store};
use crate::terms::Map;
use crate::terms::id::{self, Id};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    On,
    /// A negation whose turn has not come. It loses what no longer follows, but adds nothing yet.
    Held,
    /// New, and has derived nothing yet.
    Off,
}

/// One transaction's work on the closure.
pub struct Maintenance<'a> {
    pub engine: &'a Engine,
    pub cx: Context<'a>,
    pub store: Store,
    pub asserted: &'a Store,
    pub status: Vec<Status>,
    /// The store as each gate last saw it. Absent for a new one.
    pub frozen: Map<Stratum, Store>,
    /// What was inserted while clauses that read it were held.
    pub backlog: Store,
    /// The closure was empty at the start, so there is no cheaper way to fall back on.
    pub is_from_scratch: bool,
    /// No asserted fact is missing from the store, or from what is being added to it.
    pub has_all_asserted: bool,
}

impl<'a> Maintenance<'a> {
    pub fn new(engine: &'a Engine, store: Store, asserted: &'a Store, cx: Context<'a>) -> Self {
        let mut status = vec![Status::On; engine.program.clauses.len()];
        let mut frozen = Map::default();
        for &gate in &engine.program.strata {
            if let Stratum::Negation(clause) = gate {
                status[clause] = Status::Held;
            }
            frozen.insert(gate, store.clone());
        }
        Self {
            engine,
            cx,
            is_from_scratch: store.is_empty(),
            has_all_asserted: false,
            store,
            asserted,
            status,
            frozen,
            backlog: Store::default(),
        }
    }

    /// Adds facts that the store lacks, or removes some that it has. A relation that comes out
    /// as the asserted one is shared with that, instead of being changed in the same way again.
    pub fn apply(&mut self, facts: &Store, is_addition: bool) {
        let (mut rest, none) = (facts.clone(), Store::default());
        for (id, rows) in facts.relations().filter(|_| self.has_all_asserted) {
            let (len, asserted) = (self.store.len_of(id), self.asserted.len_of(id));
            if if is_addition { len + rows.len() == asserted } else { asserted + rows.len() == len }
            {
                self.store.adopt(id, self.asserted);
                rest.adopt(id, &none);
            }
        }
        if is_addition {
            self.store.add(&rest, self.cx.threads)
        } else {
            self.store.remove(&rest, self.cx.threads)
        }
    }

    /// Where a clause's atoms read, with all but the negated ones in `store`.
    pub fn sources<'s>(&'s self, number: usize, store: &'s Store) -> Sources<'s> {
        let clause = &self.engine.program.clauses[number];
        let frozen = (!self.frozen.is_empty())
            .then(|| self.frozen.get(&Stratum::Negation(number)))
            .flatten();
        let view = self.users_view().filter(|_| clause.reads_through_view());
        Sources { negated: frozen.unwrap_or(store), view, ..Sources::of(store) }
    }

    pub fn users_view(&self) -> Option<View<'a>> {
        self.cx.tautologies.users_view(self.cx.stated.unwrap_or(self.asserted))
    }

    pub fn task<'s>(&'s self, clause: usize, plan: &'s Plan, sources: Sources<'s>) -> Task<'s> {
        Task::Join { plan, head: &self.engine.program.clauses[clause].head, sources }
    }

    /// The joins that find what follows with a fact of `delta`, which is part of `store`. Atoms
    /// before the seed read `before`, which may lack `delta` so that no match is found twice.
    pub fn tasks<'s>(
        &'s self,
        triggers: &[Trigger],
        [before, delta, store]: [&'s Store; 3],
        is_deletion: bool,
    ) -> Vec<Task<'s>> {
        let mut tasks = Vec::new();
        for woken in triggers
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|woken| self.engine.is_awake(woken[0].0, store))
        {
            let clause = woken[0].0;
            match &self.engine.program.clauses[clause].shape {
                Shape::Transitive(_) => {}
                Shape::Inherit(shape)
                    if shape
                        .transitivity
                        .is_some_and(|clause| self.status[clause] == Status::On) =>
                {
                    let is_implied = shape.kept == shape.from
                        || self.applies(&self.engine.symmetric, shape.edges, store);
                    tasks.extend(
                        Inheritance::all(
                            shape,
                            delta,
                            store,
                            is_implied.then_some(shape.edges),
                            is_deletion,
                        )
                        .into_iter()
                        .map(Task::Inheritance),
                    );
                }
                shape => {
                    let sources = Sources { before, seed: delta, ..self.sources(clause, store) };
                    let search = |atom: usize| match shape {
                        _ if is_deletion => None,
                        Shape::Linear(linear) if linear.atom == atom => {
                            Reachability::new(linear, delta, store, self.cx.tautologies)
                                .map(Task::Reachability)
                        }
                        Shape::SameGeneration(same_generation) if same_generation.atom == atom => {
                            SameGenerationSearch::new(same_generation, sources)
                                .map(Task::SameGenerationSearch)
                        }
                        _ => None,
                    };
                    tasks.extend(woken.iter().map(|&trigger| {
                        search(trigger.1).unwrap_or_else(|| {
                            self.task(clause, self.engine.seeded(trigger), sources)
                        })
                    }));
                }
            }
        }
        tasks
    }

    /// Whether one of these shapes applies to the predicate.
    pub fn applies(&self, shapes: &[(usize, Guard)], predicate: Id, store: &Store) -> bool {
        shapes.iter().any(|(clause, guard)| {
            self.status[*clause] == Status::On && guard.holds(predicate, store)
        })
    }

    /// The predicates that facts of `store` declare transitive.
    pub fn declared_transitive(&self, store: &Store) -> Vec<Id> {
        let on =
            self.engine.transitive.iter().filter(|(clause, _)| self.status[*clause] == Status::On);
        on.flat_map(|(_, guard)| guard.declared(store)).filter(|&id| !id::is_helper(id)).collect()
    }

    /// Facts in the store that include all that these clauses derive.
    pub fn consequences(&self, clauses: impl Iterator<Item = usize>) -> Result<Facts> {
        let (mut whole, mut tasks) = (Vec::new(), Vec::new());
        for clause in clauses {
            match &self.engine.program.clauses[clause].shape {
                Shape::Transitive(Guard::Always(predicate)) => whole.push(*predicate),
                Shape::Transitive(guard) => whole.extend(guard.declared(&self.store)),
                _ => tasks.push(self.task(
                    clause,
                    self.engine.whole(clause),
                    self.sources(clause, &self.store),
                )),
            }
        }
        let mut facts = derive(self.cx, &tasks, 0, &|_, _| {})?;
        facts.append(
            whole.into_iter().filter_map(|id| Some((id, self.store.get(id)?.rows()))).collect(),
        );
        Ok(facts)
    }
}
