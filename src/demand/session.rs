//! One request's use of the evaluators, and what they keep warm between requests.

use super::basis::Basis;
use super::fetch::Fetched;
use super::magic::Magic;
use super::partial::PartialClosure;
use super::recursion::Mode;
use super::shards::Shards;
use super::tables::Tables;
use super::tabling;
use crate::compile::Extension;
use crate::error::{Error, Result};
use crate::eval::{Change, Context, Supplier};
use crate::store::{Fact, Store};
use crate::syntax::Body;
use crate::terms::Map;
use crate::terms::id::{Id, NONE};
use std::cell::RefCell;
use std::sync::Arc;

/// How a read finds inferred triples. All strategies give the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The materialisation if there is one, and otherwise whichever of the others suits the goal.
    #[default]
    Auto,
    /// Reads the closure that every write keeps current.
    Materialized,
    /// Rewrites the rules for the goal, and evaluates them bottom-up.
    Magic,
    /// Evaluates top-down, with tables that serve every goal that they subsume.
    Tabling,
}

impl Strategy {
    pub(crate) fn name(self) -> &'static str {
        ["auto", "materialized", "magic", "tabling"][self as usize]
    }
}

impl std::str::FromStr for Strategy {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = [Self::Auto, Self::Materialized, Self::Magic, Self::Tabling]
            .into_iter()
            .find(|known| known.name() == name);
        found.ok_or_else(|| {
            Error::input(format!("{name:?} is not one of auto, materialized, magic and tabling"))
        })
    }
}

/// What earlier requests derived. Each part catches up with a new basis when it is next used.
#[derive(Clone, Default)]
pub struct Warm {
    tables: Tables,
    magic: Magic,
    /// Magic sets for open goals, with the asserted triples that they were last run on.
    open: Option<(PartialClosure, Store)>,
}

impl Warm {
    /// Without the parts that hold more than `most` facts.
    pub fn bounded(self, most: usize) -> Self {
        Self {
            tables: Some(self.tables).filter(|tables| tables.size() <= most).unwrap_or_default(),
            magic: Some(self.magic).filter(|magic| magic.size() <= most).unwrap_or_default(),
            open: self
                .open
                .filter(|(partial, asserted)| partial.kept.closure.len() <= asserted.len() + most),
        }
    }

    /// The parts that can catch up from `old` to `new`.
    pub fn carried(self, old: &Basis, new: &Basis) -> Self {
        match (Arc::ptr_eq(&old.catalog, &new.catalog), Arc::ptr_eq(&old.engine, &new.engine)) {
            (true, _) => self,
            (false, same_rules) => {
                Self { open: self.open.filter(|_| same_rules), ..Self::default() }
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Evaluator {
    Tabling,
    Magic,
    OpenMagic,
    Fetching,
}

pub struct Session<'a> {
    pub(super) basis: &'a Basis,
    pub(super) cx: Context<'a>,
    strategy: Strategy,
    /// If present, facts are fetched from here and none is derived.
    shards: Option<&'a dyn Shards>,
    work: RefCell<Work>,
}

struct Work {
    warm: Warm,
    fetched: Fetched,
    /// The basis, and the answers to all goals so far.
    store: Store,
    /// The one evaluator that has answered for each relation, or `None` if several have.
    owners: Map<Id, Option<Evaluator>>,
    derived: usize,
    last: Option<Evaluator>,
}

impl<'a> Session<'a> {
    pub fn new(
        basis: &'a Basis,
        mut warm: Warm,
        strategy: Strategy,
        shards: Option<&'a dyn Shards>,
        cx: Context<'a>,
    ) -> Self {
        let shards = shards.filter(|_| matches!(strategy, Strategy::Auto | Strategy::Materialized));
        warm.tables.catch_up(&basis.store);
        let work = Work {
            warm,
            fetched: Fetched::new(&basis.store),
            store: basis.store.clone(),
            owners: Map::default(),
            derived: 0,
            last: None,
        };
        Self {
            basis,
            cx: Context { stated: Some(&basis.asserted), ..cx },
            strategy,
            shards,
            work: RefCell::new(work),
        }
    }

    pub(super) fn store(&self) -> Store {
        self.work.borrow().store.clone()
    }

    /// The strategy that was last used, and how many facts have been derived.
    pub fn effort(&self) -> (Strategy, usize) {
        let work = self.work.borrow();
        let is_magic =
            work.last.map_or(self.strategy == Strategy::Magic, |last| last != Evaluator::Tabling);
        let derived_by = if is_magic { Strategy::Magic } else { Strategy::Tabling };
        (self.shards.map_or(derived_by, |_| Strategy::Materialized), work.derived)
    }

    /// Only if no goal has failed.
    pub fn into_warm(self) -> Warm {
        self.work.into_inner().warm
    }

    /// The goals all have the same places bound.
    pub(super) fn solve(&self, mut goals: Vec<Fact>) -> Result<()> {
        let is_ground = |goal: &Fact| goal.relation != NONE && !goal.row.contains(&NONE);
        let (basis, cx, work) = (self.basis, self.cx, &mut *self.work.borrow_mut());
        goals.retain(|goal| {
            !(basis.catalog.is_stored(goal) || is_ground(goal) && work.store.contains(goal))
        });
        let Some(first) = goals.first() else { return Ok(()) };
        let evaluator = self.choose(first, &work.warm);
        let store = match evaluator {
            Evaluator::Tabling => {
                let tables = &mut work.warm.tables;
                let new = goals
                    .iter()
                    .filter(|goal| {
                        !(tables.has(goal, Mode::Full)
                            || is_ground(goal) && tables.store.contains(goal))
                    })
                    .cloned()
                    .collect();
                work.derived += tabling::solve(
                    tables,
                    new,
                    &basis.catalog,
                    cx.tautologies.users_view(&basis.asserted),
                    cx,
                )?;
                &tables.store
            }
            Evaluator::Magic => {
                let magic = &mut work.warm.magic;
                work.derived += magic.catch_up(basis, cx)?;
                let (size, new) = (
                    magic.size(),
                    goals
                        .iter()
                        .filter(|goal| !(is_ground(goal) && magic.store().contains(goal)))
                        .cloned()
                        .collect(),
                );
                magic.solve(new, basis, cx)?;
                work.derived += magic.size() - size;
                magic.store()
            }
            Evaluator::Fetching => {
                self.shards.map(|shards| work.fetched.solve(&goals, shards, cx)).transpose()?;
                &work.fetched.store
            }
            Evaluator::OpenMagic => {
                let (partial, derived) = self.open(work.warm.open.take(), &goals)?;
                work.derived += derived;
                &work.warm.open.insert((partial, basis.asserted.clone())).0.kept.closure
            }
        };
        work.last = Some(evaluator);

        // Sharing a relation is free, but loses what another evaluator has put there.
        let mut relations: Vec<Id> = match first.relation {
            NONE => store.partitions().map(|partition| partition.0).collect(),
            _ => goals.iter().map(|goal| goal.relation).collect(),
        };
        relations.dedup();
        let mut is_mixed = false;
        for relation in relations {
            match work.owners.entry(relation).or_insert(Some(evaluator)) {
                Some(owner) if *owner == evaluator => work.store.adopt(relation, store),
                owner => (*owner, is_mixed) = (None, true),
            }
        }
        if is_mixed {
            work.store.add(
                &Store::new(
                    goals.iter().flat_map(|goal| store.matching(goal)).collect(),
                    cx.threads,
                ),
                cx.threads,
            );
        }
        Ok(())
    }

    fn choose(&self, goal: &Fact, warm: &Warm) -> Evaluator {
        let is_kept = warm.open.as_ref().is_some_and(|open| {
            open.0.needs.complete.covers(Extension::of(goal.relation, goal.row[1]))
        });
        match self.strategy {
            _ if self.shards.is_some() => Evaluator::Fetching,
            Strategy::Tabling => Evaluator::Tabling,
            Strategy::Auto if warm.tables.has(goal, Mode::Full) => Evaluator::Tabling,
            _ if is_kept => Evaluator::OpenMagic,
            _ if warm.magic.has(goal) => Evaluator::Magic,
            _ if self.basis.is_open(goal) => Evaluator::OpenMagic,
            Strategy::Magic => Evaluator::Magic,
            _ => Evaluator::Tabling,
        }
    }

    /// The closure of the goals' nodes, and how many facts it has gained.
    fn open(
        &self,
        warm: Option<(PartialClosure, Store)>,
        goals: &[Fact],
    ) -> Result<(PartialClosure, usize)> {
        let (Basis { engine, store, asserted, .. }, cx) = (self.basis, self.cx);
        let mut nodes: Vec<Extension> =
            goals.iter().map(|goal| Extension::of(goal.relation, goal.row[1])).collect();
        let Some((mut partial, seen)) = warm else {
            let partial = PartialClosure::new(engine.clone(), nodes, store, asserted, cx)?;
            let derived = partial.kept.closure.len() - asserted.len();
            return Ok((partial, derived));
        };
        let size = partial.kept.closure.len() - seen.len();
        if seen != *asserted {
            let (added, removed) = asserted.since(&seen, cx.threads);
            partial = partial.update(Change { asserted, added: &added, removed: &removed }, cx)?;
        }
        nodes.retain(|&node| !partial.needs.complete.covers(node));
        if !nodes.is_empty() {
            partial = partial.with_goals(&nodes, asserted, cx)?;
        }
        let derived = (partial.kept.closure.len() - asserted.len()).saturating_sub(size);
        Ok((partial, derived))
    }
}

impl Supplier for Session<'_> {
    fn supply(&self, body: &Body, row: &[Id]) -> Option<Store> {
        let supplied = self.cx.budget.outcome().and_then(|()| self.conjunction(body, row));
        supplied.map_err(|error| self.cx.budget.fail(error)).ok().map(|()| self.store())
    }
}
