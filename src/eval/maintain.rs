//! Keeps a closure equal to what the rules derive from the asserted facts, through any change of
//! either. This file holds what the phases share; `insert`, `delete` and `gates` hold the phases.
//!
//! All positive clauses run as one recursive component, woken by what changed. A clause with `NOT`
//! reads its negated atoms from a frozen snapshot, so to the other phases it is positive too.

use super::derive::Task;
use super::engine::Trigger;
use super::inherit::Spread;
use super::linear::Search;
use super::lockstep::Walk;
use super::{Budget, Clutter, Engine, Plan, Sources, View};
use crate::compile::{Gate, Guard, Shape, Strata};
use crate::error::Result;
use crate::store::{Facts, Store};
use crate::terms::{Id, Map, Prefixes, Set, Terms};
use crate::threads::Threads;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub terms: &'a Terms,
    pub prefixes: &'a Prefixes,
    pub threads: &'a Threads,
    pub budget: &'a Budget,
    pub clutter: &'a Clutter,
    /// The triples that users asserted, where a closure starts from more than those.
    pub stated: Option<&'a Store>,
}

/// A program and its closure. A clone is a snapshot.
#[derive(Clone, Default)]
pub struct Materialisation {
    pub engine: Arc<Engine>,
    /// Asserted and derived facts together.
    pub closure: Store,
    pub strata: Arc<Strata>,
}

#[derive(Clone, Copy)]
pub struct Change<'a> {
    /// The asserted facts after the change.
    pub asserted: &'a Store,
    pub added: &'a Store,
    /// Were asserted before it, and are no more.
    pub removed: &'a Store,
}

impl Materialisation {
    pub fn new(engine: Arc<Engine>, asserted: &Store, cx: Context<'_>) -> Result<Self> {
        let mut run = Maintenance::new(&engine, Store::default(), asserted, cx);
        run.status.fill(Status::Off);
        run.switch_on()?;
        run.insert_in_stages(asserted)?;
        let strata = run.settle(None)?.unwrap_or_default();
        Ok(Self { closure: run.store, engine: engine.clone(), strata })
    }

    /// For a program that derives nothing from the store.
    pub fn at_rest(engine: Arc<Engine>, closure: Store) -> Self {
        Self { engine, closure, strata: Arc::default() }
    }

    /// The closure after a change of the asserted facts.
    pub fn update(&self, change: Change<'_>, cx: Context<'_>) -> Result<Self> {
        let mut run = Maintenance::new(&self.engine, self.closure.clone(), change.asserted, cx);
        run.has_all_asserted = change.added.is_empty();
        // Asserting clutter shows it to users' rules without changing the closure, so no round would tell them.
        let moves_clutter = || cx.clutter.meets(change.added) || cx.clutter.meets(change.removed);
        if !(self.engine.program.has_users_rules && moves_clutter())
            && run.retract(change.removed)?
        {
            run.insert_in_stages(change.added)?;
            if let Some(strata) = run.settle(Some((&self.strata, &self.closure)))? {
                return Ok(Self { closure: run.store, engine: self.engine.clone(), strata });
            }
        }
        drop(run);
        Self::new(self.engine.clone(), change.asserted, cx)
    }

    /// The closure under another program. Clauses that both programs have keep what they derived.
    pub fn reprogram(
        &self,
        engine: Arc<Engine>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        let (old, new) = (&self.engine.program, &engine.program);
        let [in_old, in_new]: [Set<_>; 2] =
            [old, new].map(|program| program.clauses.iter().map(|c| (&c.head, &c.body)).collect());
        let dropped = (0..old.clauses.len())
            .filter(|&n| !in_new.contains(&(&old.clauses[n].head, &old.clauses[n].body)));
        let mut doubted = Maintenance::new(&self.engine, self.closure.clone(), asserted, cx)
            .consequences(dropped)?;
        for gone in old
            .aggregations
            .iter()
            .filter(|aggregation| new.aggregation(aggregation.relation).is_none())
        {
            doubted.append(
                self.closure
                    .get(gone.relation)
                    .map(|rows| (gone.relation, rows.rows()))
                    .into_iter()
                    .collect(),
            );
        }

        let mut run = Maintenance::new(&engine, self.closure.clone(), asserted, cx);
        for (status, clause) in run.status.iter_mut().zip(&new.clauses) {
            if !in_old.contains(&(&clause.head, &clause.body)) {
                *status = Status::Off;
            }
        }
        run.frozen.retain(|gate, _| match *gate {
            Gate::Aggregation(number) => {
                old.aggregation(new.aggregations[number].relation).is_some()
            }
            Gate::Negation(_) => true,
        });
        if run.delete(doubted, Store::default(), Facts::default())? {
            run.switch_on()?;
            if let Some(strata) = run.settle(None)? {
                return Ok(Self { closure: run.store, engine: engine.clone(), strata });
            }
        }
        drop(run);
        Self::new(engine.clone(), asserted, cx)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    On,
    /// A negation whose turn has not come. It loses what no longer follows, but adds nothing yet.
    Held,
    /// New, and has derived nothing yet.
    Off,
}

/// One transaction's work on the closure.
pub(super) struct Maintenance<'a> {
    pub engine: &'a Engine,
    pub cx: Context<'a>,
    pub store: Store,
    pub asserted: &'a Store,
    pub status: Vec<Status>,
    /// The store as each gate last saw it. Absent for a new one.
    pub frozen: Map<Gate, Store>,
    /// What was inserted while clauses that read it were held.
    pub backlog: Store,
    /// The closure was empty at the start, so there is no cheaper way to fall back on.
    pub is_from_scratch: bool,
    /// No asserted fact is missing from the store, or from what is being added to it.
    pub has_all_asserted: bool,
}

impl<'a> Maintenance<'a> {
    fn new(engine: &'a Engine, store: Store, asserted: &'a Store, cx: Context<'a>) -> Self {
        let mut status = vec![Status::On; engine.program.clauses.len()];
        let mut frozen = Map::default();
        for &gate in &engine.program.gates {
            if let Gate::Negation(clause) = gate {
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
        let frozen =
            (!self.frozen.is_empty()).then(|| self.frozen.get(&Gate::Negation(number))).flatten();
        let view = self.users_view().filter(|_| clause.reads_through_view());
        Sources { negated: frozen.unwrap_or(store), view, ..Sources::of(store) }
    }

    pub fn users_view(&self) -> Option<View<'a>> {
        self.cx.clutter.users_view(self.cx.stated.unwrap_or(self.asserted))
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
                        Spread::all(
                            shape,
                            delta,
                            store,
                            is_implied.then_some(shape.edges),
                            is_deletion,
                        )
                        .into_iter()
                        .map(Task::Spread),
                    );
                }
                shape => {
                    let sources = Sources { before, seed: delta, ..self.sources(clause, store) };
                    let search = |atom: usize| match shape {
                        _ if is_deletion => None,
                        Shape::Linear(linear) if linear.atom == atom => {
                            Search::new(linear, delta, store, self.cx.clutter).map(Task::Search)
                        }
                        Shape::Lockstep(lockstep) if lockstep.atom == atom => {
                            Walk::new(lockstep, sources).map(Task::Walk)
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
        on.flat_map(|(_, guard)| guard.declared(store))
            .filter(|&id| !crate::terms::id::is_helper(id))
            .collect()
    }

    /// Facts in the store that include all that these clauses derive.
    fn consequences(&self, clauses: impl Iterator<Item = usize>) -> Result<Facts> {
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
        let mut facts = super::derive::derive(self.cx, &tasks, 0, &|_, _| {})?;
        facts.append(
            whole.into_iter().filter_map(|id| Some((id, self.store.get(id)?.rows()))).collect(),
        );
        Ok(facts)
    }
}
