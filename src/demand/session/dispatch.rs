//! Gives each batch of a request's goals to the evaluator that suits it.

use super::gathered::{GatheredAnswers, GoalEvaluator};
use super::strategy::Strategy;
use super::warm::WarmCache;
use crate::demand::basis::Basis;
use crate::demand::goal::is_ground;
use crate::demand::magic::{OpenModel, is_open_goal};
use crate::demand::rules::GoalMode;
use crate::demand::sharded::{FetchedFacts, Shards};
use crate::demand::tabling::complete_tables;
use crate::error::Result;
use crate::eval::Context;
use crate::store::{Fact, Store};
use std::cell::RefCell;

pub struct DemandSession<'a> {
    pub(super) basis: &'a Basis,
    pub(super) cx: Context<'a>,
    strategy: Strategy,
    /// If present, facts are fetched from here and none is derived.
    shards: Option<&'a dyn Shards>,
    state: RefCell<SessionState>,
}

struct SessionState {
    warm: WarmCache,
    fetched: FetchedFacts,
    answers: GatheredAnswers,
    derived: usize,
    last_evaluator: Option<GoalEvaluator>,
}

impl<'a> DemandSession<'a> {
    pub fn new(
        basis: &'a Basis,
        mut warm: WarmCache,
        strategy: Strategy,
        shards: Option<&'a dyn Shards>,
        cx: Context<'a>,
    ) -> Self {
        let shards = match strategy {
            Strategy::Auto | Strategy::Materialized => shards,
            Strategy::Magic | Strategy::Tabling => None,
        };
        warm.tables.catch_up(&basis.store);
        let state = SessionState {
            warm,
            fetched: FetchedFacts::new(&basis.store),
            answers: GatheredAnswers::new(&basis.store),
            derived: 0,
            last_evaluator: None,
        };
        let cx = Context { stated: Some(&basis.asserted), ..cx };
        Self { basis, cx, strategy, shards, state: RefCell::new(state) }
    }

    /// The basis, and the answers to all goals so far.
    pub(super) fn store(&self) -> Store {
        self.state.borrow().answers.store.clone()
    }

    /// The strategy that was last used, and how many facts have been derived.
    pub fn effort(&self) -> (Strategy, usize) {
        let state = self.state.borrow();
        let strategy = match state.last_evaluator {
            Some(GoalEvaluator::Fetching) => Strategy::Materialized,
            Some(GoalEvaluator::Tabling) => Strategy::Tabling,
            Some(GoalEvaluator::Magic | GoalEvaluator::OpenMagic) => Strategy::Magic,
            None if self.shards.is_some() => Strategy::Materialized,
            None if self.strategy == Strategy::Magic => Strategy::Magic,
            None => Strategy::Tabling,
        };
        (strategy, state.derived)
    }

    /// The result may be used again only if no goal has failed.
    pub fn into_warm(self) -> WarmCache {
        self.state.into_inner().warm
    }

    /// Adds the answers to the store. The goals must all have the same places bound.
    pub(super) fn solve(&self, mut goals: Vec<Fact>) -> Result<()> {
        let Self { basis, cx, .. } = *self;
        let mut state = self.state.borrow_mut();
        let SessionState { warm, fetched, answers, derived, last_evaluator } = &mut *state;
        let is_answered = |goal: &Fact| {
            basis.catalog.is_stored(goal) || (is_ground(goal) && answers.store.contains(goal))
        };
        goals.retain(|goal| !is_answered(goal));
        let Some(first) = goals.first() else { return Ok(()) };

        let evaluator = self.choose(first, warm);
        let source = match evaluator {
            GoalEvaluator::Tabling => {
                *derived += complete_tables(&mut warm.tables, &goals, basis, cx)?;
                &warm.tables.store
            }
            GoalEvaluator::Magic => {
                *derived += warm.magic.catch_up(basis, cx)?;
                *derived += warm.magic.solve(&goals, basis, cx)?;
                warm.magic.store()
            }
            GoalEvaluator::OpenMagic => {
                let old_size = warm.open.as_ref().map_or(0, OpenModel::size);
                let open = match warm.open.take() {
                    Some(open) => open.extended(&goals, basis, cx)?,
                    None => OpenModel::new(&goals, basis, cx)?,
                };
                *derived += open.size().saturating_sub(old_size);
                warm.open.insert(open).store()
            }
            GoalEvaluator::Fetching => {
                if let Some(shards) = self.shards {
                    fetched.solve(&goals, shards, cx)?;
                }
                &fetched.store
            }
        };
        *last_evaluator = Some(evaluator);
        answers.add(&goals, evaluator, source, cx.threads);
        Ok(())
    }

    /// Within what the strategy allows, an evaluator that has the goal already comes first.
    fn choose(&self, goal: &Fact, warm: &WarmCache) -> GoalEvaluator {
        if self.shards.is_some() {
            return GoalEvaluator::Fetching;
        }
        if self.strategy == Strategy::Tabling {
            return GoalEvaluator::Tabling;
        }
        if self.strategy == Strategy::Auto && warm.tables.has(goal, GoalMode::Full) {
            return GoalEvaluator::Tabling;
        }
        if warm.open.as_ref().is_some_and(|open| open.has(goal)) {
            return GoalEvaluator::OpenMagic;
        }
        if warm.magic.has(goal) {
            return GoalEvaluator::Magic;
        }
        if is_open_goal(goal, &self.basis.catalog) {
            return GoalEvaluator::OpenMagic;
        }
        if self.strategy == Strategy::Magic { GoalEvaluator::Magic } else { GoalEvaluator::Tabling }
    }
}
