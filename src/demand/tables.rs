//! The completed tables, which requests share. A clone is a snapshot.
//!
//! The answers of all tables lie in one store, each once, so a table is just its goal: the promise
//! that the store has all facts that match it.

use super::recursion::Mode;
use crate::store::{Fact, Facts, Store};
use crate::terms::Set;
use crate::terms::id::{self, Id, NONE};
use crate::threads::Threads;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Tables {
    /// The basis and the answers.
    pub store: Store,
    base: Store,
    /// By mode.
    goals: [Store; 3],
    /// Each relation that was read, with one that was derived from it. `NONE` stands for any triple.
    reads: Arc<Set<(Id, Id)>>,
}

/// The goal, and those that have more places free. For a wide helper, only one more.
pub fn generalisations(goal: &Fact) -> impl Iterator<Item = Fact> {
    let relation = usize::from(goal.relation != NONE && !id::is_helper(goal.relation)) << 2;
    let is_wide = goal.row.len() > 2;
    let freeable = if is_wide {
        1
    } else {
        relation | usize::from(goal.row[1] != NONE) << 1 | usize::from(goal.row[0] != NONE)
    };
    (0..8).filter(move |freed| freed & !freeable == 0).map(move |freed: usize| {
        let kept = |place: usize, id: Id| if freed >> place & 1 == 1 { NONE } else { id };
        Fact::new(
            kept(2, goal.relation),
            goal.row
                .iter()
                .enumerate()
                .map(|(column, &id)| kept(if is_wide { 0 } else { column }, id)),
        )
    })
}

impl Tables {
    pub fn size(&self) -> usize {
        self.store.len() - self.base.len() + self.goals.iter().map(Store::len).sum::<usize>()
    }

    /// Whether a completed table serves the goal.
    pub fn has(&self, goal: &Fact, mode: Mode) -> bool {
        let tables = [&self.goals[Mode::Full as usize], &self.goals[mode as usize]];
        let tables = &tables[..if mode == Mode::Full { 1 } else { 2 }];
        tables.iter().any(|goals| {
            !goals.is_empty() && generalisations(goal).any(|wider| goals.contains(&wider))
        })
    }

    pub fn record(
        &mut self,
        answers: Facts,
        goals: [Facts; 3],
        reads: Set<(Id, Id)>,
        threads: &Threads,
    ) {
        self.store.add(&Store::new(answers, threads), threads);
        self.goals
            .iter_mut()
            .zip(goals)
            .for_each(|(known, new)| known.add(&Store::new(new, threads), threads));
        if !reads.is_subset(&self.reads) {
            Arc::make_mut(&mut self.reads).extend(reads);
        }
    }

    /// Moves to another basis, without the tables that depend on anything that differs in it.
    pub fn catch_up(&mut self, base: &Store) {
        if self.base == *base {
            return;
        }
        let mut stale = base.touched_since(&self.base);
        stale.push(NONE);
        let mut seen: Set<Id> = stale.iter().copied().collect();
        while let Some(relation) = stale.pop() {
            self.store.adopt(relation, base);
            self.goals.iter_mut().for_each(|goals| goals.adopt(relation, &Store::default()));
            stale.extend(
                self.reads
                    .iter()
                    .filter(|read| read.0 == relation && seen.insert(read.1))
                    .map(|read| read.1),
            );
        }
        self.base = base.clone();
    }
}
