//! A program and its closure, kept equal to what the rules derive from the asserted facts through
//! any change of either. A change goes through three phases: `delete`, `insert` and `strata`.

use super::context::Context;
use super::delete::Deletion;
use super::engine::Engine;
use super::maintenance::{Abandoned, ClauseStatus, Incremental, Maintenance};
use super::round::run_round;
use super::strata::KnownStratification;
use crate::compile::{Clause, Program, Shape, Stratification, Stratum};
use crate::error::Result;
use crate::store::{Facts, Store};
use crate::terms::Set;
use std::sync::Arc;

/// A clone is a snapshot.
#[derive(Clone, Default)]
pub struct Materialisation {
    pub engine: Arc<Engine>,
    /// Asserted and derived facts together.
    pub closure: Store,
    pub stratification: Arc<Stratification>,
}

#[derive(Clone, Copy)]
pub struct Change<'a> {
    /// The asserted facts after the change.
    pub asserted: &'a Store,
    pub added: &'a Store,
    /// The facts that were asserted before the change, and are no more.
    pub removed: &'a Store,
}

impl Materialisation {
    /// Computes the closure from scratch.
    pub fn new(engine: Arc<Engine>, asserted: &Store, cx: Context<'_>) -> Result<Self> {
        let mut work = Maintenance::new(&engine, Store::default(), asserted, cx);
        work.status.fill(ClauseStatus::Off);
        work.switch_on()?;
        work.insert_asserted(asserted)?;
        match work.settle_strata(None) {
            Ok(stratification) => {
                Ok(Self { closure: work.store, engine: engine.clone(), stratification })
            }
            Err(Abandoned::Failed(error)) => Err(error),
            Err(Abandoned::Recompute) => {
                unreachable!("work from scratch has no allowance to run out of")
            }
        }
    }

    /// For a program that derives nothing from the store.
    pub fn at_rest(engine: Arc<Engine>, closure: Store) -> Self {
        Self { engine, closure, stratification: Arc::default() }
    }

    /// The closure after a change of the asserted facts.
    pub fn update(&self, change: Change<'_>, cx: Context<'_>) -> Result<Self> {
        Self::or_recomputed(self.try_update(change, cx), &self.engine, change.asserted, cx)
    }

    /// The closure under another program. Clauses that both programs have keep what they derived.
    pub fn reprogram(
        &self,
        engine: Arc<Engine>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        Self::or_recomputed(self.try_reprogram(&engine, asserted, cx), &engine, asserted, cx)
    }

    fn or_recomputed(
        attempt: Incremental<Self>,
        engine: &Arc<Engine>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        match attempt {
            Ok(updated) => Ok(updated),
            Err(Abandoned::Failed(error)) => Err(error),
            Err(Abandoned::Recompute) => Self::new(engine.clone(), asserted, cx),
        }
    }

    fn try_update(&self, change: Change<'_>, cx: Context<'_>) -> Incremental<Self> {
        // Asserting a tautology shows it to users' rules without changing the closure, so no round would tell them.
        if self.engine.program.has_users_rules
            && (cx.tautologies.meets(change.added) || cx.tautologies.meets(change.removed))
        {
            return Err(Abandoned::Recompute);
        }
        let mut work = Maintenance::new(&self.engine, self.closure.clone(), change.asserted, cx);
        work.has_all_asserted = change.added.is_empty();
        work.retract(change.removed)?;
        work.insert_asserted(change.added)?;
        let known = KnownStratification {
            stratification: self.stratification.clone(),
            of_store: self.closure.clone(),
        };
        let stratification = work.settle_strata(Some(known))?;
        Ok(Self { closure: work.store, engine: self.engine.clone(), stratification })
    }

    fn try_reprogram(
        &self,
        engine: &Arc<Engine>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Incremental<Self> {
        let (old, new) = (&self.engine.program, &engine.program);
        let candidates = self.derived_by_rules_not_in(new, asserted, cx)?;
        let mut work = Maintenance::new(engine, self.closure.clone(), asserted, cx);
        for clause in clauses_not_in(new, old) {
            work.status[clause] = ClauseStatus::Off;
        }
        work.last_seen.retain(|stratum, _| match *stratum {
            Stratum::Aggregation(number) => {
                old.aggregation(new.aggregations[number].relation).is_some()
            }
            Stratum::Negation(_) => true,
        });
        work.delete(Deletion { candidates, ..Deletion::default() })?;
        work.switch_on()?;
        let stratification = work.settle_strata(None)?;
        Ok(Self { closure: work.store, engine: engine.clone(), stratification })
    }

    /// Facts of the closure that include all that is derived by the clauses and aggregations which `new` lacks.
    fn derived_by_rules_not_in(
        &self,
        new: &Program,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Facts> {
        let old = &self.engine.program;
        let work = Maintenance::new(&self.engine, self.closure.clone(), asserted, cx);
        let mut whole_relations = Vec::new();
        let mut tasks = Vec::new();
        for clause in clauses_not_in(old, new) {
            match &old.clauses[clause].shape {
                Shape::Transitive(guard) => whole_relations.extend(guard.predicates(&self.closure)),
                _ => tasks.push(work.whole_task(clause)),
            }
        }
        for aggregation in &old.aggregations {
            if new.aggregation(aggregation.relation).is_none() {
                whole_relations.push(aggregation.relation);
            }
        }
        let mut facts = run_round(cx, &tasks, 0, &|_, _| {})?;
        for id in whole_relations {
            facts.rows(id).append(self.closure.rows_of(id));
        }
        Ok(facts)
    }
}

/// The numbers of the clauses of `program` that `other` lacks.
fn clauses_not_in(program: &Program, other: &Program) -> Vec<usize> {
    let in_other: Set<_> =
        other.clauses.iter().map(|clause| (&clause.head, &clause.body)).collect();
    let is_missing = |clause: &Clause| !in_other.contains(&(&clause.head, &clause.body));
    (0..program.clauses.len()).filter(|&number| is_missing(&program.clauses[number])).collect()
}
