//! Brings negations and aggregates up to date, one at a time in the order of their strata. Each
//! compares the store with the snapshot it last saw, and turns the difference into facts to delete
//! and insert, which the positive clauses then carry on.

use crate::budget::Meter;
use crate::compile::{Aggregation, Extension, Stratification, Stratum};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::expressions::{Accumulator, Scope};
use crate::eval::join::{Join, Plan, Sources};
use crate::eval::maintenance::{Maintenance, Status};
use crate::eval::round::{Task, derive};
use crate::store::{Fact, Facts, Order, Store};
use crate::syntax::{Arg, Atom};
use crate::terms::Map;
use crate::terms::id::{self, Id, NONE, first};
use crate::terms::vocabulary::TYPE;
use std::sync::Arc;

/// How often gates that feed the schema may run before a cycle is taken to be real.
const PROVISIONAL_PASSES: usize = 4;

/// A stratified program settles in a pass or two. This stops one that does not settle at all.
const MOST_PASSES: usize = 1000;

enum Outcome {
    Current,
    Updated,
    /// Recomputing the closure is cheaper.
    GaveUp,
}

impl Maintenance<'_> {
    /// Runs the gates until none has work. `known` are the strata of an earlier closure. Returns the
    /// strata, or `None` if recomputing the closure is cheaper.
    pub fn settle(
        &mut self,
        known: Option<(&Arc<Stratification>, &Store)>,
    ) -> Result<Option<Arc<Stratification>>> {
        let program = &self.engine.program;
        let mut known = known.map(|(strata, store)| (strata.clone(), store.clone()));
        if program.strata.is_empty() {
            return Ok(Some(known.unwrap_or_default().0));
        }
        let mut restless = program.strata[0];
        for pass in 0..MOST_PASSES {
            let current = known.filter(|(strata, seen)| {
                !strata.schema.iter().any(|&node| has_changed(node, &self.store, seen))
            });
            let strata = current.map_or_else(
                || Arc::new(Stratification::new(program, &self.store)),
                |known| known.0,
            );
            known = Some((strata.clone(), self.store.clone()));
            let cycle = strata
                .cycle(program, self.cx.terms, self.cx.prefixes)
                .map(|text| Error::new(ErrorKind::BadRules, text));
            if let Some(cycle) =
                cycle.as_ref().filter(|_| !strata.is_provisional || pass >= PROVISIONAL_PASSES)
            {
                return Err(cycle.clone());
            }
            let mut is_settled = true;
            for &gate in &strata.order {
                match self.run_gate(gate)? {
                    Outcome::Current => {}
                    Outcome::Updated => (is_settled, restless) = (false, gate),
                    Outcome::GaveUp => return Ok(None),
                }
            }
            if is_settled {
                return cycle.map_or(Ok(Some(strata)), Err);
            }
        }
        let origin = match restless {
            Stratum::Negation(clause) => &program.clauses[clause].origin,
            Stratum::Aggregation(number) => &program.aggregations[number].origin,
        };
        let message = format!(
            "the rules cannot be stratified: rule {} has a cycle through the built-in rules about all terms in use, \
             as its result changes those, and so its own input; --ruleset owl2rl has the fewest such rules",
            origin.name
        );
        Err(Error::new(ErrorKind::BadRules, message))
    }

    fn run_gate(&mut self, gate: Stratum) -> Result<Outcome> {
        let seen = self.frozen.insert(gate, self.store.clone());
        let (doubted, gone, hopeful, new) = match gate {
            Stratum::Negation(clause) => {
                let (doubted, hopeful) = self.negation(clause, seen.as_ref())?;
                (doubted, Facts::default(), hopeful, Facts::default())
            }
            Stratum::Aggregation(number) => {
                let (gone, new) =
                    self.aggregation(&self.engine.program.aggregations[number], seen.as_ref())?;
                (Facts::default(), gone, Facts::default(), new)
            }
        };
        drop(seen);
        let mut is_current = [&doubted, &gone, &hopeful, &new].iter().all(|facts| facts.is_empty());
        if !self.delete(doubted, Store::new(gone, self.cx.threads), hopeful)? {
            return Ok(Outcome::GaveUp);
        }
        self.insert(new)?;
        if let Stratum::Negation(clause) = gate {
            let overdue = self.release(clause)?;
            is_current &= overdue.is_empty();
            self.insert(overdue)?;
        }
        Ok(if is_current { Outcome::Current } else { Outcome::Updated })
    }

    /// The heads that may have ceased to follow, and those that may have begun to.
    fn negation(&self, number: usize, seen: Option<&Store>) -> Result<(Facts, Facts)> {
        let Some(seen) = seen.filter(|_| self.status[number] != Status::Off) else {
            return Ok(Default::default());
        };
        let negated =
            self.engine.program.clauses[number].body.negations().flat_map(|body| &body.atoms);
        let (added, removed) = self.changes(negated, seen);
        let heads = |seed: &Store, before: &Store, is_stored: bool| {
            let sources = Sources { before, seed, ..self.sources(number, &self.store) };
            let plans = if seed.is_empty() { &[] } else { self.engine.negated(number) };
            let tasks: Vec<_> = plans.iter().map(|plan| self.task(number, plan, sources)).collect();
            derive(self.cx, &tasks, seed.len(), &|id, rows| {
                if is_stored {
                    self.store.keep_present(id, rows)
                } else {
                    self.store.keep_absent(id, rows)
                }
            })
        };
        Ok((heads(&added, &self.store, true)?, heads(&removed, seen, false)?))
    }

    /// Switches the clause on, and returns what it would have derived had it been on all along.
    fn release(&mut self, clause: usize) -> Result<Facts> {
        let status = std::mem::replace(&mut self.status[clause], Status::On);
        let sources = self.sources(clause, &self.store);
        let absent = |id, rows: &mut _| self.store.keep_absent(id, rows);
        match status {
            Status::On => Ok(Facts::default()),
            Status::Off => derive(
                self.cx,
                &[self.task(clause, self.engine.whole(clause), sources)],
                0,
                &absent,
            ),
            Status::Held => {
                let atoms = &self.engine.program.clauses[clause].body.atoms;
                let read = self.backlog.relations().filter(|&(id, _)| reads(atoms.iter(), id));
                let read = read.map(|(id, relation)| (id, relation.rows())).collect();
                let seed = &Store::filtered(read, self.cx.threads, |id, rows| {
                    self.store.keep_present(id, rows)
                });
                let triggers =
                    self.engine.triggers(seed).into_iter().filter(|trigger| trigger.0 == clause);
                let tasks: Vec<_> = triggers
                    .map(|trigger| {
                        self.task(clause, self.engine.seeded(trigger), Sources { seed, ..sources })
                    })
                    .collect();
                derive(self.cx, &tasks, seed.len(), &absent)
            }
        }
    }

    /// The rows to remove and the rows to add.
    fn aggregation(
        &self,
        aggregation: &Aggregation,
        seen: Option<&Store>,
    ) -> Result<(Facts, Facts)> {
        let Aggregation { relation, aggregate, origin } = aggregation;
        let (width, meter) = (origin.variables.len(), Meter::new(self.cx.budget));
        let sources = Sources { view: self.users_view(), ..Sources::of(&self.store) };
        let join = Join::new(sources, self.cx.terms, &meter);
        let key = Atom::helper(*relation, aggregate.groups.iter().map(|&var| Arg::Var(var)));
        let stored = self.store.get(*relation);
        let mut groups: Map<Fact, Vec<Accumulator<'_>>> = Map::default();
        let mut gather = |row: &[Id]| {
            let scope = Scope::of(self.cx, row);
            let folds = groups
                .entry(key.fact(row))
                .or_insert_with(|| aggregate.aggregates.iter().map(Accumulator::new).collect());
            folds.iter_mut().for_each(|fold| fold.add(&scope));
            true
        };
        let mut old = Facts::default();
        if let Some(seen) = seen.filter(|_| !self.is_from_scratch || stored.is_some()) {
            let plan = Plan::new(aggregate.body.clone(), width, key.vars(), aggregate.body.vars());
            for group in self.touched_groups(aggregation, &key, seen)?.rows(*relation).iter() {
                let mut row = vec![NONE; width];
                key.unify(*relation, &group, &mut row);
                join.run(&plan, &mut row, &mut gather);
                let results = std::iter::repeat_n(NONE, aggregate.aggregates.len());
                let pattern = Fact::new(
                    *relation,
                    group.into_iter().take(aggregate.groups.len()).chain(results),
                );
                self.store.matching(&pattern).for_each(|fact| old.push(&fact));
            }
        } else {
            join.run(
                &Plan::new(aggregate.body.clone(), width, [], aggregate.body.vars()),
                &mut vec![NONE; width],
                &mut gather,
            );
        }
        self.cx.budget.outcome()?;
        let row_of = |(group, folds): (Fact, Vec<Accumulator<'_>>)| {
            let results = folds
                .into_iter()
                .map(|fold| fold.finish(&Scope::of(self.cx, &[])))
                .collect::<Option<Vec<Id>>>()?;
            Some(Fact::new(
                *relation,
                group.row.into_iter().take(aggregate.groups.len()).chain(results),
            ))
        };
        let new = Store::new(groups.into_iter().filter_map(row_of).collect(), self.cx.threads);
        let (added, removed) = new.changes_since(&Store::new(old, self.cx.threads), *relation);
        Ok((
            [(*relation, removed)].into_iter().collect(),
            [(*relation, added)].into_iter().collect(),
        ))
    }

    /// The groups, as rows of `key`, that have gained or lost a match since `seen`.
    fn touched_groups(&self, aggregation: &Aggregation, key: &Atom, seen: &Store) -> Result<Facts> {
        let body = &aggregation.aggregate.body;
        let (added, removed) = self.changes(body.atoms.iter(), seen);
        let plan = |seed| {
            Plan::new(body.clone(), aggregation.origin.variables.len(), [], key.vars()).seeded(seed)
        };
        let plans: Vec<Plan> = (0..body.atoms.len()).map(plan).collect();
        let mut tasks = Vec::new();
        for (seed, store) in [(&added, &self.store), (&removed, seen)]
            .into_iter()
            .filter(|(seed, _)| !seed.is_empty())
        {
            let sources = Sources { seed, view: self.users_view(), ..Sources::of(store) };
            tasks.extend(plans.iter().map(|plan| Task::Join { plan, head: key, sources }));
        }
        derive(self.cx, &tasks, added.len() + removed.len(), &|_, _| {})
    }

    /// The facts added and removed since `seen`, in the relations that the atoms read.
    fn changes<'b>(
        &self,
        atoms: impl Iterator<Item = &'b Atom> + Clone,
        seen: &Store,
    ) -> (Store, Store) {
        let (mut added, mut removed) = (Facts::default(), Facts::default());
        for id in self.store.touched_since(seen).into_iter().filter(|&id| reads(atoms.clone(), id))
        {
            (*added.rows(id), *removed.rows(id)) = self.store.changes_since(seen, id);
        }
        (Store::new(added, self.cx.threads), Store::new(removed, self.cx.threads))
    }
}

fn reads<'a>(mut atoms: impl Iterator<Item = &'a Atom>, relation: Id) -> bool {
    atoms.any(|atom| {
        atom.relation.constant().map_or(!id::is_helper(relation), |named| named == relation)
    })
}

/// Whether the node's facts may differ from those in `seen`.
pub fn has_changed(node: Extension, store: &Store, seen: &Store) -> bool {
    match (store.get(node.relation), seen.get(node.relation)) {
        _ if node == Extension::EVERY_TRIPLE => store != seen,
        (Some(now), Some(then)) if std::ptr::eq(now, then) => false,
        (Some(now), Some(then)) if node.relation == TYPE && node.key != NONE => {
            let (added, removed) = now.by(Order::Object).changes_since(then.by(Order::Object));
            added.iter().chain(&removed).any(|&row| first(row) == node.key)
        }
        (now, then) => now.is_some() || then.is_some(),
    }
}
