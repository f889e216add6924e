//! The completed tables, which requests share. A clone is a snapshot.
//!
//! The answers of all tables lie in one store, each once, so a table is just its goal: the promise
//! that the store has all facts that match it.

use crate::demand::goal::generalisations;
use crate::demand::rules::{ByMode, GoalMode};
use crate::store::{Fact, Facts, Store};
use crate::terms::Set;
use crate::terms::id::{ANY, Id};
use crate::threads::Threads;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct CompletedTables {
    /// The basis and the answers.
    pub store: Store,
    /// The store of the basis that the tables are of.
    base: Store,
    goals: ByMode<Store>,
    reads: Arc<Set<RelationRead>>,
}

/// The tables of one relation depend on another relation. `ANY` stands for any triple.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RelationRead {
    pub reader: Id,
    pub read: Id,
}

impl CompletedTables {
    /// How many facts and goals it holds beyond the basis.
    pub fn size(&self) -> usize {
        let goals: usize = self.goals.0.iter().map(Store::len).sum();
        self.store.len() - self.base.len() + goals
    }

    /// Whether a completed table serves the goal. One that used all rules serves every mode.
    pub fn has(&self, goal: &Fact, mode: GoalMode) -> bool {
        self.has_in_mode(goal, GoalMode::Full)
            || (mode != GoalMode::Full && self.has_in_mode(goal, mode))
    }

    fn has_in_mode(&self, goal: &Fact, mode: GoalMode) -> bool {
        let goals = &self.goals[mode];
        !goals.is_empty() && generalisations(goal).any(|wider| goals.contains(&wider))
    }

    pub fn record(
        &mut self,
        answers: Facts,
        goals: ByMode<Facts>,
        reads: Set<RelationRead>,
        threads: &Threads,
    ) {
        self.store.add(&Store::new(answers, threads), threads);
        for (known, new) in self.goals.0.iter_mut().zip(goals.0) {
            known.add(&Store::new(new, threads), threads);
        }
        if !reads.is_subset(&self.reads) {
            Arc::make_mut(&mut self.reads).extend(reads);
        }
    }

    /// Moves to another basis, and drops the tables that depend on anything that differs in it.
    pub fn catch_up(&mut self, base: &Store) {
        if self.base == *base {
            return;
        }
        let mut stale = base.touched_since(&self.base);
        stale.push(ANY);
        let mut seen: Set<Id> = stale.iter().copied().collect();
        while let Some(relation) = stale.pop() {
            self.store.adopt(relation, base);
            for goals in &mut self.goals.0 {
                goals.adopt(relation, &Store::default());
            }
            for dependent in self.reads.iter().filter(|edge| edge.read == relation) {
                if seen.insert(dependent.reader) {
                    stale.push(dependent.reader);
                }
            }
        }
        self.base = base.clone();
    }
}
