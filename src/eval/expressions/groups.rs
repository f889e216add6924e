//! The groups of an aggregate in a rule, for every engine.

use super::aggregates::Accumulator;
use super::scope::Scope;
use crate::budget::{Charge, Flow, Purpose};
use crate::eval::context::Context;
use crate::store::Row;
use crate::syntax::Aggregate;
use crate::terms::Map;
use crate::terms::id::Id;

pub struct RuleGroups<'a> {
    aggregates: &'a [Aggregate],
    cx: Context<'a>,
    groups: Map<Row, Vec<Accumulator<'a>>>,
    charge: Charge<'a>,
}

impl<'a> RuleGroups<'a> {
    pub fn new(aggregates: &'a [Aggregate], cx: Context<'a>) -> Self {
        let charge = cx.budget.account(Purpose::Rules).charge();
        Self { aggregates, cx, groups: Map::default(), charge }
    }

    /// Adds a match to the group with this key.
    pub fn add(&mut self, key: Row, bindings: &[Id]) -> Flow {
        let budget = self.cx.budget;
        budget.work(0)?;
        // Each group is to become a fact.
        if self.groups.len() > budget.max_facts {
            return Err(budget.fail(budget.too_many_facts()));
        }
        let new_group = || self.aggregates.iter().map(Accumulator::new).collect();
        for accumulator in self.groups.entry(key).or_insert_with(new_group) {
            accumulator.add(&Scope::of(self.cx, bindings), &mut self.charge)?;
        }
        Ok(())
    }

    /// Visits the key and the results of each group, unless one of its aggregates is an error.
    pub fn finish(self, mut visit: impl FnMut(Row, Vec<Id>)) -> Flow {
        let scope = Scope::of(self.cx, &[]);
        for (key, accumulators) in self.groups {
            self.cx.budget.work(0)?;
            let results = accumulators.into_iter().map(|accumulator| accumulator.finish(&scope));
            if let Some(results) = results.collect() {
                visit(key, results);
            }
        }
        self.cx.budget.flow()
    }
}
