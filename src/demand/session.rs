//! One request's use of the evaluators, and what they keep warm between requests.

use super::catalog::Catalog;
use super::magic::Magic;
use super::names::Names;
use super::recursion::Mode;
use super::rewrite::{Call, Rewriter, Rewriting};
use super::tables::Tables;
use super::{Partial, tabling};
use crate::compile::{Needs, Node, Nodes, Program, Specialiser, Strata, restrict};
use crate::datalog::{Body, helper_key};
use crate::error::{Error, Result};
use crate::eval::{Change, Context, Engine, Supplier, has_changed};
use crate::store::{Fact, Store};
use crate::terms::id::{Id, NONE};
use crate::terms::vocabulary::TYPE;
use crate::terms::{Map, Terms};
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

/// What the evaluators work from, in one version.
pub struct Basis {
    pub(super) engine: Arc<Engine>,
    /// The asserted triples and the schema's closure.
    pub(super) store: Store,
    pub(super) catalog: Arc<Catalog>,
    pub(super) names: Arc<Names>,
    asserted: Store,
    schema: Arc<Nodes>,
    complete: Nodes,
}

impl Basis {
    /// Takes only the schema from a closure.
    pub fn of_closure(
        engine: &Arc<Engine>,
        closure: &Store,
        strata: &Arc<Strata>,
        asserted: &Store,
        old: Option<&Self>,
        cx: Context<'_>,
    ) -> Self {
        let same_rules = old.filter(|old| Arc::ptr_eq(&old.engine, engine));
        let schema =
            same_rules.map_or_else(|| Arc::new(engine.program.schema()), |old| old.schema.clone());
        let mut store = asserted.clone();
        schema
            .0
            .iter()
            .filter(|node| node.key == NONE)
            .for_each(|node| store.adopt(node.relation, closure));
        let declarations = schema
            .0
            .iter()
            .filter(|node| node.key != NONE)
            .flat_map(|node| closure.matching(&Fact::triple([NONE, TYPE, node.key])));
        store.add(
            &Store::sieved(declarations.collect(), cx.threads, |id, rows| {
                asserted.sieve(id, rows, false)
            }),
            cx.threads,
        );
        Self::new(engine, store, asserted, ((*schema).clone(), schema), strata, old, cx)
    }

    pub fn of_partial(
        partial: &Partial,
        asserted: &Store,
        old: Option<&Self>,
        cx: Context<'_>,
    ) -> Self {
        let nodes = (partial.needs.complete.clone(), partial.schema.clone());
        Self::new(
            &partial.engine,
            partial.kept.closure.clone(),
            asserted,
            nodes,
            &partial.strata,
            old,
            cx,
        )
    }

    /// Shares the catalog of `old`, if it still holds.
    fn new(
        engine: &Arc<Engine>,
        store: Store,
        asserted: &Store,
        (complete, schema): (Nodes, Arc<Nodes>),
        strata: &Arc<Strata>,
        old: Option<&Self>,
        cx: Context<'_>,
    ) -> Self {
        // Whether clutter is asserted decides whether users' rules see it.
        let moves_clutter = |old: &Self| {
            <[Store; 2]>::from(asserted.since(&old.asserted, cx.threads))
                .iter()
                .any(|changed| cx.clutter.meets(changed))
        };
        let holds = |old: &&Self| {
            Arc::ptr_eq(&old.engine, engine)
                && (engine.program.gates.is_empty() || Arc::ptr_eq(&old.catalog.strata, strata))
                && old.complete == complete
                && !schema.0.iter().any(|&node| has_changed(node, &store, &old.store))
                && !(engine.program.has_users_rules && moves_clutter(old))
        };
        let (catalog, names) = old
            .filter(holds)
            .map(|old| (old.catalog.clone(), old.names.clone()))
            .unwrap_or_else(|| {
                let names = Names::of_demands();
                let catalog = Catalog::new(
                    &engine.program,
                    &store,
                    schema.clone(),
                    complete.clone(),
                    strata.clone(),
                    &|name, arity| names.id(name, arity),
                );
                (Arc::new(catalog), Arc::new(names))
            });
        Self {
            engine: engine.clone(),
            store,
            catalog,
            names,
            asserted: asserted.clone(),
            schema,
            complete,
        }
    }

    /// Whether the goal has no binding to pass, in itself or in any rule, but a predicate or class.
    fn is_open(&self, goal: &Fact) -> bool {
        let has_end = |relation: Id, ends: &[Id]| {
            ends[..if relation == TYPE { 1 } else { ends.len() }].iter().any(|&id| id != NONE)
        };
        let passes_constant = || {
            let rules = self.catalog.rules.iter().filter(|rule| !rule.clause.origin.is_built_in);
            let mut derived = rules.flat_map(|rule| {
                rule.clause
                    .body
                    .atoms
                    .iter()
                    .zip(&rule.is_stored)
                    .filter(|atom| !atom.1)
                    .map(|atom| atom.0.fact(&vec![NONE; rule.clause.width()]))
            });
            derived.any(|named| has_end(named.relation, &named.row))
        };
        !has_end(goal.relation, &goal.row) && (goal.relation == NONE || !passes_constant())
    }

    /// The program that magic sets run for the goal.
    pub fn rewriting(&self, goal: &Fact, terms: &Terms) -> Program {
        let (program, name) = (&self.engine.program, |name: &str, arity| {
            terms.intern(&helper_key(true, name, arity))
        });
        if self.is_open(goal) {
            let needs = Needs::new(
                &Specialiser { program, store: &self.store },
                &self.schema,
                [Node::of(goal.relation, goal.row[1])],
            );
            return restrict(program, &needs.kept, &name);
        }
        let catalog = Catalog::new(
            program,
            &self.store,
            self.schema.clone(),
            self.complete.clone(),
            self.catalog.strata.clone(),
            &name,
        );
        let mut rewriting = Rewriting::default();
        rewriting.extend(
            Call::of_goal(goal),
            &Rewriter { catalog: &catalog, store: &self.store, name: &name },
        );
        program.rewritten(rewriting.with_seed(goal), Vec::new())
    }
}

/// What earlier requests derived. Each part catches up with a new basis when it is next used.
#[derive(Clone, Default)]
pub struct Warm {
    tables: Tables,
    magic: Magic,
    /// Magic sets for open goals, with the asserted triples that they were last run on.
    open: Option<(Partial, Store)>,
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
}

pub struct Session<'a> {
    pub(super) basis: &'a Basis,
    pub(super) cx: Context<'a>,
    strategy: Strategy,
    work: RefCell<Work>,
}

struct Work {
    warm: Warm,
    /// The basis, and the answers to all goals so far.
    store: Store,
    /// The one evaluator that has answered for each relation, or `None` if several have.
    owners: Map<Id, Option<Evaluator>>,
    derived: usize,
    last: Option<Evaluator>,
}

impl<'a> Session<'a> {
    pub fn new(basis: &'a Basis, mut warm: Warm, strategy: Strategy, cx: Context<'a>) -> Self {
        warm.tables.catch_up(&basis.store);
        let work = Work {
            warm,
            store: basis.store.clone(),
            owners: Map::default(),
            derived: 0,
            last: None,
        };
        Self {
            basis,
            cx: Context { stated: Some(&basis.asserted), ..cx },
            strategy,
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
        (if is_magic { Strategy::Magic } else { Strategy::Tabling }, work.derived)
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
                    cx.clutter.users_view(&basis.asserted),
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
        let is_kept = warm
            .open
            .as_ref()
            .is_some_and(|open| open.0.needs.complete.covers(Node::of(goal.relation, goal.row[1])));
        match self.strategy {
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
    fn open(&self, warm: Option<(Partial, Store)>, goals: &[Fact]) -> Result<(Partial, usize)> {
        let (Basis { engine, store, asserted, .. }, cx) = (self.basis, self.cx);
        let mut nodes: Vec<Node> =
            goals.iter().map(|goal| Node::of(goal.relation, goal.row[1])).collect();
        let Some((mut partial, seen)) = warm else {
            let partial = Partial::new(engine.clone(), nodes, store, asserted, cx)?;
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
