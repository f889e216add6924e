//! Evaluation by magic sets: the rewritten program runs on the ordinary engine, with goals as facts
//! of its demand relations. It stays warm, so another goal, or a write, costs only what it adds.

use super::basis::Basis;
use super::rewrite::{Adornment, Rewriter, Rewriting};
use super::tables::generalisations;
use crate::error::Result;
use crate::eval::{Change, Context, Engine, Materialisation};
use crate::store::{Fact, Facts, Store};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Magic {
    rewriting: Arc<Rewriting>,
    model: Materialisation,
    /// The basis that the model is of.
    base: Store,
    /// The goals, and the rows of gates.
    seeds: Store,
    /// Both of those.
    given: Store,
}

impl Magic {
    pub fn store(&self) -> &Store {
        &self.model.closure
    }

    pub fn size(&self) -> usize {
        self.store().len().saturating_sub(self.base.len())
    }

    /// Brings the model up to the basis, and returns how many facts that added.
    pub fn catch_up(&mut self, basis: &Basis, cx: Context<'_>) -> Result<usize> {
        let base = &basis.store;
        if self.base == *base {
            return Ok(0);
        }
        // What a gate has said may be untrue after a write.
        if self.seeds.is_empty() || !self.rewriting.gates.is_empty() {
            let model = Materialisation::at_rest(Arc::default(), base.clone());
            *self = Self { model, base: base.clone(), given: base.clone(), ..Self::default() };
            return Ok(0);
        }
        let ((added, removed), size) = (base.since(&self.base, cx.threads), self.size());
        (self.base, self.given) = (base.clone(), base.clone());
        self.given.add(&self.seeds, cx.threads);
        self.model = self
            .model
            .update(Change { asserted: &self.given, added: &added, removed: &removed }, cx)?;
        Ok(self.size().saturating_sub(size))
    }

    /// Whether the goal, or one that subsumes it, has been in demand.
    pub fn has(&self, goal: &Fact) -> bool {
        generalisations(goal).any(|wider| {
            self.rewriting.serves(&Adornment::of_goal(&wider))
                && self.rewriting.seed(&wider).is_some_and(|seed| self.store().contains(&seed))
        })
    }

    pub fn solve(&mut self, mut goals: Vec<Fact>, basis: &Basis, cx: Context<'_>) -> Result<()> {
        for goal in &mut goals {
            if let Some(gate) = basis.catalog.gates.get(&goal.relation) {
                *goal = gate.input_goal(&goal.row);
            }
        }
        goals.retain(|goal| !self.has(goal));
        let clauses = self.rewriting.clauses.len();
        for call in goals.iter().map(Adornment::of_goal) {
            if !self.rewriting.serves(&call) {
                let with = Rewriter {
                    catalog: &basis.catalog,
                    store: &basis.store,
                    name: &|name, arity| basis.names.id(name, arity),
                };
                Arc::make_mut(&mut self.rewriting).extend(call, &with);
            }
        }
        let mut seen = self.store().clone();
        if self.rewriting.clauses.len() > clauses {
            let program =
                basis.engine.program.rewritten(self.rewriting.clauses.clone(), Vec::new());
            self.model = self.model.reprogram(Arc::new(Engine::new(program)), &self.given, cx)?;
        }
        let mut news: Facts = goals.iter().filter_map(|goal| self.rewriting.seed(goal)).collect();
        // By level, the goals on the inputs of gates that are still shut.
        let mut shut: BTreeMap<u32, Vec<_>> = BTreeMap::new();
        loop {
            self.give(news, cx)?;
            for (output, call) in &self.rewriting.gates {
                let (gate, Some(demand)) =
                    (&basis.catalog.gates[output], self.rewriting.demand(call))
                else {
                    continue;
                };
                for goal in self
                    .store()
                    .changes_since(&seen, demand)
                    .0
                    .iter()
                    .map(|values| call.goal(&values))
                {
                    shut.entry(gate.level(&goal, &basis.catalog.strata))
                        .or_default()
                        .push((gate, goal));
                }
            }
            let Some((_, lowest)) = shut.pop_first() else { return Ok(()) };
            seen = self.store().clone();
            news = lowest
                .iter()
                .flat_map(|(gate, goal)| {
                    gate.open(goal, seen.matching(goal).map(|fact| fact.row).collect(), cx)
                })
                .collect();
        }
    }

    fn give(&mut self, facts: Facts, cx: Context<'_>) -> Result<()> {
        let added = Store::new(facts, cx.threads);
        self.seeds.add(&added, cx.threads);
        self.given.add(&added, cx.threads);
        self.model = self.model.update(
            Change { asserted: &self.given, added: &added, removed: &Store::default() },
            cx,
        )?;
        Ok(())
    }
}
