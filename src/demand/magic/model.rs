//! Runs the rewritten program on the ordinary engine, with goals as facts of its demand relations.
//! The model stays warm, so another goal, or a write, costs only what it adds.

use super::adornment::Adornment;
use super::rewriting::{BlockingInput, Rewriting, RewritingContext};
use crate::demand::basis::Basis;
use crate::demand::goal::{generalisations, is_ground};
use crate::demand::rules::{BlockingOperator, Catalog};
use crate::error::Result;
use crate::eval::{Change, Context, Engine, Materialisation};
use crate::store::{Diff, Fact, Facts, Store};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct MagicModel {
    rewriting: Arc<Rewriting>,
    model: Materialisation,
    /// The store of the basis that the model is of.
    base: Store,
    /// The facts that put goals in demand, and the outputs of blocking operators.
    seeds: Store,
    /// The union of `base` and `seeds`, which the engine takes as asserted.
    given: Store,
}

/// A goal on the input of a blocking operator that has not been evaluated for it.
struct BlockedGoal<'a> {
    operator: &'a BlockingOperator,
    input: Fact,
}

impl MagicModel {
    pub fn store(&self) -> &Store {
        &self.model.closure
    }

    /// How many facts it holds beyond the basis.
    pub fn size(&self) -> usize {
        self.store().len().saturating_sub(self.base.len())
    }

    /// Brings the model up to the basis, and returns how many facts that added.
    pub fn catch_up(&mut self, basis: &Basis, cx: Context<'_>) -> Result<usize> {
        let base = &basis.store;
        if self.base == *base {
            return Ok(0);
        }
        // The output of a blocking operator may be untrue after a write.
        if self.seeds.is_empty() || !self.rewriting.blocking_inputs.is_empty() {
            let model = Materialisation::at_rest(Arc::default(), base.clone());
            *self = Self { model, base: base.clone(), given: base.clone(), ..Self::default() };
            return Ok(0);
        }
        let old_size = self.size();
        let Diff { added, removed } = base.since(&self.base, cx.threads);
        self.base = base.clone();
        self.given = base.clone();
        self.given.add(&self.seeds, cx.threads);
        let change = Change { asserted: &self.given, added: &added, removed: &removed };
        self.model = self.model.update(change, cx)?;
        Ok(self.size().saturating_sub(old_size))
    }

    /// Whether the goal, or one that subsumes it, has been in demand.
    pub fn has(&self, goal: &Fact) -> bool {
        generalisations(goal).any(|wider| {
            self.rewriting.serves(&Adornment::of_goal(&wider))
                && self.rewriting.seed(&wider).is_some_and(|seed| self.store().contains(&seed))
        })
    }

    /// Derives all answers to the goals, and returns how many facts that added. The model must have
    /// caught up with the basis.
    pub fn solve(&mut self, goals: &[Fact], basis: &Basis, cx: Context<'_>) -> Result<usize> {
        let old_size = self.size();
        let goals = self.unanswered(goals, &basis.catalog);
        let mut seen = self.store().clone();
        self.rewrite_for(&goals, basis, cx)?;
        self.add_seeds(goals.iter().filter_map(|goal| self.rewriting.seed(goal)).collect(), cx)?;

        let mut blocked_by_level = BTreeMap::new();
        loop {
            self.find_blocked(&seen, &basis.catalog, &mut blocked_by_level);
            let Some((_, lowest)) = blocked_by_level.pop_first() else { break };
            seen = self.store().clone();
            self.add_seeds(outputs_of(lowest, &seen, cx)?, cx)?;
        }
        Ok(self.size() - old_size)
    }

    /// The goals that need work. One on a blocking operator's output becomes one on its input.
    fn unanswered(&self, goals: &[Fact], catalog: &Catalog) -> Vec<Fact> {
        let mut unanswered = Vec::new();
        for goal in goals {
            if is_ground(goal) && self.store().contains(goal) {
                continue;
            }
            let goal = match catalog.blocking.get(&goal.relation) {
                Some(operator) => operator.input_goal(&goal.row),
                None => goal.clone(),
            };
            if !self.has(&goal) {
                unanswered.push(goal);
            }
        }
        unanswered
    }

    /// Extends the program until it serves the goals.
    fn rewrite_for(&mut self, goals: &[Fact], basis: &Basis, cx: Context<'_>) -> Result<()> {
        let name = |name: &str, arity| basis.names.id(name, arity);
        let with = RewritingContext { catalog: &basis.catalog, store: &basis.store, name: &name };
        let old_clauses = self.rewriting.clauses.len();
        for adornment in goals.iter().map(Adornment::of_goal) {
            if !self.rewriting.serves(&adornment) {
                Arc::make_mut(&mut self.rewriting).extend(adornment, &with);
            }
        }
        if self.rewriting.clauses.len() > old_clauses {
            let program =
                basis.engine.program.rewritten(self.rewriting.clauses.clone(), Vec::new());
            self.model = self.model.reprogram(Arc::new(Engine::new(program)), &self.given, cx)?;
        }
        Ok(())
    }

    /// Adds the facts, and all that follows from them.
    fn add_seeds(&mut self, facts: Facts, cx: Context<'_>) -> Result<()> {
        let added = Store::new(facts, cx.threads);
        self.seeds.add(&added, cx.threads);
        self.given.add(&added, cx.threads);
        let change = Change { asserted: &self.given, added: &added, removed: &Store::default() };
        self.model = self.model.update(change, cx)?;
        Ok(())
    }

    /// Collects the goals on blocking operators that have come into demand since `seen`.
    fn find_blocked<'a>(
        &self,
        seen: &Store,
        catalog: &'a Catalog,
        blocked_by_level: &mut BTreeMap<u32, Vec<BlockedGoal<'a>>>,
    ) {
        for BlockingInput { output, adornment } in &self.rewriting.blocking_inputs {
            let operator = &catalog.blocking[output];
            let Some(demand) = self.rewriting.demand_relation(adornment) else { continue };
            let demanded = self.store().changes_since(seen, demand).added;
            for row in demanded.iter() {
                let input = adornment.goal(&row);
                let level = operator.level(&input, &catalog.stratification);
                blocked_by_level.entry(level).or_default().push(BlockedGoal { operator, input });
            }
        }
    }
}

/// Evaluates the operators. The store must have all of their inputs.
fn outputs_of(blocked: Vec<BlockedGoal<'_>>, store: &Store, cx: Context<'_>) -> Result<Facts> {
    let mut outputs = Facts::default();
    for BlockedGoal { operator, input } in blocked {
        let rows = store.matching(&input).map(|fact| fact.row).collect();
        for fact in cx.budget.finish(operator.evaluate(&input, rows, cx))? {
            outputs.push(&fact);
        }
    }
    Ok(outputs)
}
