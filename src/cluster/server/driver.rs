//! Moves the workers' dataflow to a version.
//!
//! The dataflow only moves forward, to whatever triples and plan it is given next. So a write that
//! fails is undone simply by the next one's difference.

use super::session::ClusterSession;
use super::workers::Workers;
use crate::budget::Budget;
use crate::cluster::network::{
    AnsweredQuestion, EpochInput, EpochOutput, WorkerReply, WorkerRequest,
};
use crate::cluster::planner::ClusterPlan;
use crate::error::{Error, Result};
use crate::eval::Context;
use crate::store::{Diff, Fact, Store};
use crate::terms::id::ANY;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

/// For this long after a failure to connect, requests get the same error without another try.
const RETRY_AFTER: Duration = Duration::from_millis(300);

/// A step whose client has left may go on for at least this long.
pub const STEP_GRACE: Duration = Duration::from_secs(2);

pub struct DataflowDriver {
    workers: Workers,
    session: Arc<ClusterSession>,
    failed_start: Option<FailedStart>,
    /// The triples and the plan that the dataflow has now.
    asserted: Store,
    plan: Option<Arc<ClusterPlan>>,
    /// How many terms of the dictionary the answers in the dataflow may be about.
    terms: usize,
    /// The numbers of the versions. The workers drop the snapshots of those that no one holds.
    versions: Vec<Weak<u64>>,
    last_number: u64,
    /// The longest move so far, as a guess at what building the closure again would take.
    longest_move: Duration,
}

struct FailedStart {
    at: Instant,
    error: Error,
}

/// The version to move to.
pub struct MoveTarget<'a> {
    pub number: u64,
    pub asserted: &'a Store,
    pub plan: &'a Arc<ClusterPlan>,
    /// How many of the dictionary's first terms are as they were at the last move.
    pub sound_terms: usize,
}

/// A version that the workers have.
pub struct SettledMove {
    pub session: Arc<ClusterSession>,
    pub violations: usize,
    /// The number of triples in each shard.
    pub sizes: Vec<usize>,
}

impl DataflowDriver {
    /// Fails unless all workers join.
    pub fn new(workers: Workers) -> Result<Self> {
        Ok(Self {
            session: Arc::new(ClusterSession::start(&workers)?),
            workers,
            failed_start: None,
            asserted: Store::default(),
            plan: None,
            terms: 0,
            versions: Vec::new(),
            last_number: 0,
            longest_move: Duration::ZERO,
        })
    }

    /// The number for a new version, whose snapshots are kept for as long as this is held.
    pub fn next_number(&mut self) -> Arc<u64> {
        self.last_number += 1;
        let number = Arc::new(self.last_number);
        self.versions.push(Arc::downgrade(&number));
        number
    }

    /// Makes the next move take back all answers about terms beyond its sound ones.
    pub fn distrust_new_terms(&mut self) {
        self.terms = usize::MAX;
    }

    /// Takes steps, and answers the workers' questions between them, until nothing changes.
    pub fn move_to(&mut self, target: &MoveTarget<'_>, cx: Context<'_>) -> Result<SettledMove> {
        self.ensure_session()?;
        let mut inputs = self.first_inputs(target, cx);
        self.asserted = target.asserted.clone();
        self.plan = Some(target.plan.clone());
        let keep = self.held_versions();
        let started = Instant::now();
        let mut patience = StepPatience { grace: self.longest_move.max(STEP_GRACE), left_at: None };
        let mut rounds = 0;
        loop {
            self.terms = cx.terms.len();
            for input in &mut inputs {
                input.snapshot = target.number;
                input.keep.clone_from(&keep);
                input.max_facts = cx.budget.max_facts;
            }
            let outputs = self.step(inputs, &mut patience, cx.budget)?;
            rounds += 1;
            let sizes: Vec<usize> = outputs.iter().map(|output| output.triples).collect();
            let is_settled =
                outputs.iter().all(|output| output.is_settled && output.questions.is_empty());
            // Until each negation has had its round, there may be facts that will not stay.
            if is_settled || rounds > target.plan.engine.program.strata.len() {
                let given = target.asserted.len() + cx.tautologies.len();
                cx.budget.check_facts(sizes.iter().sum::<usize>().saturating_sub(given))?;
            }
            if is_settled {
                self.longest_move = self.longest_move.max(started.elapsed());
                let violations = outputs.iter().map(|output| output.violations).sum();
                return Ok(SettledMove { session: self.session.clone(), violations, sizes });
            }
            inputs =
                outputs.into_iter().map(|output| answers_to(output, target.plan, cx)).collect();
            cx.budget.check()?;
        }
    }

    /// Starts a new session, with an empty dataflow, if the last one has ended.
    fn ensure_session(&mut self) -> Result<()> {
        if !self.session.has_ended() {
            return Ok(());
        }
        if let Some(failed) = &self.failed_start
            && failed.at.elapsed() < RETRY_AFTER
        {
            return Err(failed.error.clone());
        }
        match ClusterSession::start(&self.workers) {
            Ok(session) => {
                tracing::info!("all workers have joined; building the closure again");
                self.session = Arc::new(session);
                self.failed_start = None;
                self.asserted = Store::default();
                self.plan = None;
                Ok(())
            }
            Err(error) => {
                self.failed_start = Some(FailedStart { at: Instant::now(), error: error.clone() });
                Err(error)
            }
        }
    }

    /// For each worker, how the target differs from what the dataflow has.
    fn first_inputs(&self, target: &MoveTarget<'_>, cx: Context<'_>) -> Vec<EpochInput> {
        let dataflow = match &self.plan {
            Some(current) if current.runs_the_same_as(target.plan) => None,
            _ => Some(&target.plan.dataflow),
        };
        let forget_from =
            if self.terms > target.sound_terms { Some(target.sound_terms) } else { None };
        let Diff { added, removed } = target.asserted.since(&self.asserted, cx.threads);
        let every_triple = Fact::triple([ANY; 3]);
        let added = self.session.shares_of(added.matching(&every_triple));
        let removed = self.session.shares_of(removed.matching(&every_triple));
        let input = |(added, removed)| EpochInput {
            dataflow: dataflow.cloned(),
            added,
            removed,
            forget_from,
            ..EpochInput::default()
        };
        added.into_iter().zip(removed).map(input).collect()
    }

    fn held_versions(&mut self) -> Vec<u64> {
        self.versions.retain(|number| number.strong_count() > 0);
        self.versions.iter().filter_map(Weak::upgrade).map(|number| *number).collect()
    }

    /// A step cannot be taken back half way, so one that does not finish ends the session.
    fn step(
        &self,
        inputs: Vec<EpochInput>,
        patience: &mut StepPatience,
        budget: &Budget,
    ) -> Result<Vec<EpochOutput>> {
        let requests = inputs.into_iter().map(|input| Some(WorkerRequest::Step(Box::new(input))));
        let replies = self.session.ask(requests, budget, || patience.check(budget));
        if replies.is_err() {
            self.session.end();
        }
        let mut outputs = Vec::new();
        for reply in replies? {
            if let WorkerReply::Stepped(output) = reply {
                outputs.push(output);
            }
        }
        Ok(outputs)
    }
}

/// The next input of a worker, which answers the questions of its last output.
fn answers_to(output: EpochOutput, plan: &ClusterPlan, cx: Context<'_>) -> EpochInput {
    let mut input = EpochInput::default();
    for question in output.questions {
        let answer = plan.questions.answer(&question, cx);
        input.answers.push(AnsweredQuestion { question, answer });
    }
    input
}

/// Stopping a step costs all readers the closure, so it may go on for a while after its client has left.
struct StepPatience {
    grace: Duration,
    /// When it was first seen that the client had left.
    left_at: Option<Instant>,
}

impl StepPatience {
    fn check(&mut self, budget: &Budget) -> Result<()> {
        if budget.is_cancelled() {
            let left_at = self.left_at.get_or_insert_with(Instant::now);
            if left_at.elapsed() < self.grace {
                return Ok(());
            }
        }
        budget.check()
    }
}
