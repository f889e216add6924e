//! Gathers in one store the answers that the evaluators have given to one request.
//!
//! Sharing a whole relation with an evaluator is free, but loses what another has put there. So a
//! relation is shared while only one evaluator has answered for it, and after that answers are copied.

use crate::store::{Fact, Store};
use crate::terms::Map;
use crate::terms::id::{ANY, Id};
use crate::threads::Threads;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GoalEvaluator {
    Tabling,
    Magic,
    OpenMagic,
    Fetching,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum AnsweredBy {
    Only(GoalEvaluator),
    Several,
}

pub struct GatheredAnswers {
    /// The basis, and the answers to all goals so far.
    pub store: Store,
    by_relation: Map<Id, AnsweredBy>,
}

impl GatheredAnswers {
    pub fn new(base: &Store) -> Self {
        Self { store: base.clone(), by_relation: Map::default() }
    }

    /// Takes the answers to the goals from `source`, which is the evaluator's store.
    pub fn add(
        &mut self,
        goals: &[Fact],
        evaluator: GoalEvaluator,
        source: &Store,
        threads: &Threads,
    ) {
        let only_this = AnsweredBy::Only(evaluator);
        let mut must_copy = false;
        for relation in relations_asked(goals, source) {
            let answered_by = self.by_relation.entry(relation).or_insert(only_this);
            if *answered_by == only_this {
                self.store.adopt(relation, source);
            } else {
                *answered_by = AnsweredBy::Several;
                must_copy = true;
            }
        }
        if must_copy {
            let answers = goals.iter().flat_map(|goal| source.matching(goal)).collect();
            self.store.add(&Store::new(answers, threads), threads);
        }
    }
}

/// The goals all have the same places bound, so the first tells whether they name their relations.
fn relations_asked(goals: &[Fact], source: &Store) -> Vec<Id> {
    if goals.first().is_some_and(|goal| goal.relation == ANY) {
        return source.partitions().map(|(predicate, _)| predicate).collect();
    }
    let mut relations: Vec<Id> = goals.iter().map(|goal| goal.relation).collect();
    relations.dedup();
    relations
}
