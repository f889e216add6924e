//! One transaction's work on a closure: what `insert`, `delete` and `strata` share.
//!
//! All positive clauses run as one recursive component, woken by what changed. A clause with `NOT`
//! reads its negated atoms from the snapshot that its stratum last saw, so to insertion and deletion
//! it is positive too.

use super::context::Context;
use super::engine::{Engine, Trigger};
use super::graphs::{Inheritance, Reachability, SameGenerationSearch};
use super::join::{Plan, Sources};
use super::round::{Task, run_round};
use super::view::View;
use crate::compile::{Shape, Stratum};
use crate::error::{Error, Result};
use crate::store::{Facts, Store};
use crate::terms::Map;
use crate::terms::id::{self, Id};

/// Why a closure was not brought up to date. The store of that `Maintenance` is then of no use.
pub enum Abandoned {
    Failed(Error),
    /// The closure is to be computed from scratch: that is cheaper, or no update could make it right.
    Recompute,
}

impl From<Error> for Abandoned {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// The result of work that may give up in favour of recomputing.
pub type Incremental<T = ()> = Result<T, Abandoned>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClauseStatus {
    On,
    /// A negation whose stratum has not had its turn. It loses what no longer follows, but adds nothing yet.
    Held,
    /// New, and has derived nothing yet.
    Off,
}

pub struct Maintenance<'a> {
    pub engine: &'a Engine,
    pub cx: Context<'a>,
    /// The closure so far.
    pub store: Store,
    pub asserted: &'a Store,
    /// One for each clause.
    pub status: Vec<ClauseStatus>,
    /// The store as each stratum last saw it. Absent for a new one.
    pub last_seen: Map<Stratum, Store>,
    /// What was inserted while clauses that read it were held.
    pub backlog: Store,
    /// The closure was empty at the start, so there is no cheaper way to fall back on.
    pub is_from_scratch: bool,
    /// No asserted fact is missing from the store, or from what is being added to it.
    pub has_all_asserted: bool,
}

/// The facts that one round starts from.
#[derive(Clone, Copy)]
pub struct RoundInput<'s> {
    /// The facts that came, or in a deletion those that went.
    pub delta: &'s Store,
    /// A store that has `delta`.
    pub with_delta: &'s Store,
    /// What the atoms before a seed read. If it lacks `delta`, no match is found twice.
    pub before: &'s Store,
    pub is_deletion: bool,
}

impl<'a> Maintenance<'a> {
    pub fn new(engine: &'a Engine, store: Store, asserted: &'a Store, cx: Context<'a>) -> Self {
        let mut status = vec![ClauseStatus::On; engine.program.clauses.len()];
        let mut last_seen = Map::default();
        for &stratum in &engine.program.strata {
            if let Stratum::Negation(clause) = stratum {
                status[clause] = ClauseStatus::Held;
            }
            last_seen.insert(stratum, store.clone());
        }
        Self {
            engine,
            cx,
            is_from_scratch: store.is_empty(),
            has_all_asserted: false,
            store,
            asserted,
            status,
            last_seen,
            backlog: Store::default(),
        }
    }

    /// Adds facts that the store lacks.
    pub fn add_to_store(&mut self, facts: &Store) {
        let rest = self.adopt_asserted(facts, |len, added| len + added);
        self.store.add(&rest, self.cx.threads);
    }

    /// Removes facts that the store has.
    pub fn remove_from_store(&mut self, facts: &Store) {
        let rest = self.adopt_asserted(facts, |len, removed| len.saturating_sub(removed));
        self.store.remove(&rest, self.cx.threads);
    }

    /// A relation that will come out equal to the asserted one takes that one's memory, instead of
    /// being changed in the same way again. Returns the facts of the other relations.
    fn adopt_asserted(&mut self, facts: &Store, new_len: fn(usize, usize) -> usize) -> Store {
        let mut rest = facts.clone();
        if !self.has_all_asserted {
            return rest;
        }
        let empty = Store::default();
        for (id, rows) in facts.relations() {
            if new_len(self.store.len_of(id), rows.len()) == self.asserted.len_of(id) {
                self.store.adopt(id, self.asserted);
                rest.adopt(id, &empty);
            }
        }
        rest
    }

    /// Where a clause's atoms read, with all but the negated ones in `store`.
    pub fn sources<'s>(&'s self, clause: usize, store: &'s Store) -> Sources<'s> {
        let mut sources = Sources::of(store);
        if let Some(seen) = self.last_seen.get(&Stratum::Negation(clause)) {
            sources.negated = seen;
        }
        if self.engine.clause(clause).reads_through_view() {
            sources.view = self.users_view();
        }
        sources
    }

    pub fn users_view(&self) -> Option<View<'a>> {
        self.cx.tautologies.users_view(self.cx.stated.unwrap_or(self.asserted))
    }

    pub fn join_task<'s>(
        &'s self,
        clause: usize,
        plan: &'s Plan,
        sources: Sources<'s>,
    ) -> Task<'s> {
        Task::Join { plan, head: &self.engine.clause(clause).head, sources }
    }

    /// The join that finds all that a clause derives from the store.
    pub fn whole_task(&self, clause: usize) -> Task<'_> {
        self.join_task(clause, self.engine.whole(clause), self.sources(clause, &self.store))
    }

    /// What the tasks derive that the store lacks.
    pub fn derive_new(&self, tasks: &[Task<'_>], seeds: usize) -> Result<Facts> {
        run_round(self.cx, tasks, seeds, &|id, rows| self.store.keep_absent(id, rows))
    }

    /// The tasks that find what follows with a fact of the delta. `triggers` are in order.
    pub fn tasks<'s>(&'s self, triggers: &[Trigger], input: RoundInput<'s>) -> Vec<Task<'s>> {
        let RoundInput { delta, with_delta, is_deletion, .. } = input;
        let mut tasks = Vec::new();
        for of_one_clause in triggers.chunk_by(|a, b| a.clause == b.clause) {
            let clause = of_one_clause[0].clause;
            if !self.engine.is_awake(clause, with_delta) {
                continue;
            }
            match &self.engine.clause(clause).shape {
                // Transitive predicates are closed as facts enter and leave the store.
                Shape::Transitive(_) => {}
                Shape::Inheritance(shape)
                    if shape.transitivity.is_some_and(|clause| self.is_on(clause)) =>
                {
                    let follows_by_transitivity =
                        shape.kept == shape.from || self.is_symmetric(shape.edges, with_delta);
                    let skipped = follows_by_transitivity.then_some(shape.edges);
                    let searches = Inheritance::all(shape, delta, with_delta, skipped, is_deletion);
                    tasks.extend(searches.into_iter().map(Task::Inheritance));
                }
                _ => tasks
                    .extend(of_one_clause.iter().map(|&trigger| self.seeded_task(trigger, input))),
            }
        }
        tasks
    }

    /// A graph search if the clause has one for this atom, and otherwise a join.
    fn seeded_task<'s>(&'s self, trigger: Trigger, input: RoundInput<'s>) -> Task<'s> {
        let sources = Sources {
            before: input.before,
            seed: input.delta,
            ..self.sources(trigger.clause, input.with_delta)
        };
        let search = match &self.engine.clause(trigger.clause).shape {
            _ if input.is_deletion => None,
            Shape::Linear(shape) if shape.atom == trigger.atom => {
                Reachability::new(shape, input.delta, input.with_delta, self.cx.tautologies)
                    .map(Task::Reachability)
            }
            Shape::SameGeneration(shape) if shape.atom == trigger.atom => {
                SameGenerationSearch::new(shape, sources).map(Task::SameGeneration)
            }
            _ => None,
        };
        search
            .unwrap_or_else(|| self.join_task(trigger.clause, self.engine.seeded(trigger), sources))
    }

    /// Whether the relation is the asserted one itself, as one with no inferences mostly is. The test is
    /// quick, and may wrongly say no.
    pub fn is_all_asserted(&self, id: Id) -> bool {
        self.store.get(id).map(std::ptr::from_ref) == self.asserted.get(id).map(std::ptr::from_ref)
    }

    pub fn is_on(&self, clause: usize) -> bool {
        self.status[clause] == ClauseStatus::On
    }

    pub fn is_transitive(&self, predicate: Id, store: &Store) -> bool {
        self.engine
            .transitive
            .iter()
            .any(|(clause, guard)| self.is_on(*clause) && guard.holds(predicate, store))
    }

    pub fn is_symmetric(&self, predicate: Id, store: &Store) -> bool {
        self.engine
            .symmetric
            .iter()
            .any(|(clause, guard)| self.is_on(*clause) && guard.holds(predicate, store))
    }

    /// The predicates that facts of `store` declare transitive.
    pub fn declared_transitive(&self, store: &Store) -> Vec<Id> {
        let on = self.engine.transitive.iter().filter(|(clause, _)| self.is_on(*clause));
        on.flat_map(|(_, guard)| guard.declared(store)).filter(|&id| !id::is_helper(id)).collect()
    }
}
