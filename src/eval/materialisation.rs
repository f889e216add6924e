//! A program and its closure.

use super::context::Context;
use super::engine::Engine;
use super::maintenance::{Maintenance, Status};
use crate::compile::{Stratification, Stratum};
use crate::error::Result;
use crate::store::{Facts, Store};
use crate::terms::Set;
use std::sync::Arc;

/// A program and its closure. A clone is a snapshot.
#[derive(Clone, Default)]
pub struct Materialisation {
    pub engine: Arc<Engine>,
    /// Asserted and derived facts together.
    pub closure: Store,
    pub strata: Arc<Stratification>,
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
        // Asserting tautologies shows it to users' rules without changing the closure, so no round would tell them.
        let moves_tautologies =
            || cx.tautologies.meets(change.added) || cx.tautologies.meets(change.removed);
        if !(self.engine.program.has_users_rules && moves_tautologies())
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
            Stratum::Aggregation(number) => {
                old.aggregation(new.aggregations[number].relation).is_some()
            }
            Stratum::Negation(_) => true,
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
