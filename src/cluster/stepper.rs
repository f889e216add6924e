//! Takes one worker's dataflow from epoch to epoch, and keeps its shard of the closure.

use super::flow::{Outlet, Row, SHOWN, START};
use super::messages::{Reply, Step, Stepped, fact_of, row_of, store_of, tautologies_of};
use super::render::{Changes, Ends, render};
use super::shard::Snapshot;
use crate::error::Result;
use crate::eval::Tautologies;
use crate::store::{Fact, Store};
use crate::terms::id::{self, Id, NONE, pair};
use crate::terms::{Map, Set};
use crate::threads::Threads;
use differential_dataflow::consolidation::consolidate;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use timely::worker::Worker;

pub const NAP: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Stepper {
    asserted: Store,
    running: Option<Running>,
}

struct Running {
    ends: Ends,
    closure: Store,
    tautologies: Arc<Tautologies>,
    constraints: Vec<Id>,
    /// The questions whose answer is a fact.
    folds: Set<Id>,
    /// The questions that the dataflow has now. It keeps an answer until its question goes.
    unanswered: Set<Row>,
    answered: Map<Row, Option<Row>>,
}

fn take(changes: &Changes) -> Vec<(Row, isize)> {
    let mut changes = changes.take();
    consolidate(&mut changes);
    changes
}

impl Stepper {
    /// The reply, and the shard as it then is.
    pub fn step(
        &mut self,
        step: Step,
        worker: &mut Worker,
        stop: &AtomicBool,
    ) -> Result<(Stepped, Snapshot), Reply> {
        let threads = Threads::new(1);
        self.asserted.remove(&store_of(&step.removed), &threads);
        self.asserted.add(&store_of(&step.added), &threads);
        if let Some(dataflow) = &step.dataflow {
            self.running = None;
            worker.installed_dataflows().into_iter().for_each(|old| worker.drop_dataflow(old));
            let folds = dataflow.flows.iter().filter_map(|flow| {
                if let Outlet::Aggregate { question, .. } = flow.outlet {
                    Some(question)
                } else {
                    None
                }
            });
            let running = self.running.insert(Running {
                ends: worker.dataflow(|scope| render(dataflow, scope)),
                closure: Store::default(),
                tautologies: Arc::new(tautologies_of(dataflow)),
                constraints: dataflow.constraints.clone(),
                folds: folds.collect(),
                unanswered: Set::default(),
                answered: Map::default(),
            });
            running.ends.facts.insert(Row::from_slice(&[START, NONE, NONE]));
            self.asserted
                .matching(&Fact::triple([NONE; 3]))
                .for_each(|triple| running.assert(row_of(&triple), 1));
        }
        let running =
            self.running.as_mut().ok_or_else(|| Reply::Failed("it has no program".into()))?;
        if step.dataflow.is_none() {
            step.added.into_iter().for_each(|triple| running.assert(triple, 1));
            step.removed.into_iter().for_each(|triple| running.assert(triple, -1));
        }
        step.forget_from.into_iter().for_each(|place| running.forget(place));
        for (question, answer) in step.answers {
            running.give(&question, &answer, 1);
            running.unanswered.remove(&question);
            running.answered.insert(question, answer);
        }

        let Ends { facts, answers, probe, closure, .. } = &mut running.ends;
        let epoch = facts.time() + 1;
        facts.advance_to(epoch);
        answers.advance_to(epoch);
        facts.flush();
        answers.flush();
        while probe.less_than(&epoch) {
            worker.step_or_park(Some(NAP));
            if stop.load(Relaxed) {
                return Err(Reply::Failed("its session has ended".into()));
            }
            // A fact may come and go within a step, so the server makes the exact check.
            if closure.borrow().len() / 4
                > step
                    .max_facts
                    .saturating_add(self.asserted.len() + running.closure.len() + 10_000)
            {
                return Err(Reply::TooManyFacts);
            }
        }
        let stepped = running.collect(&threads);
        Ok((
            stepped,
            Snapshot {
                closure: running.closure.clone(),
                asserted: self.asserted.clone(),
                tautologies: running.tautologies.clone(),
            },
        ))
    }
}

impl Running {
    fn assert(&mut self, triple: Row, diff: isize) {
        if self.tautologies.has(triple[0], pair(triple[1], triple[2])) {
            self.ends.facts.update([SHOWN].into_iter().chain(triple.clone()).collect(), diff);
        }
        self.ends.facts.update(triple, diff);
    }

    fn give(&mut self, question: &Row, answer: &Option<Row>, diff: isize) {
        match answer.clone() {
            Some(fact) if self.folds.contains(&question[0]) => self.ends.facts.update(fact, diff),
            Some(answer) => self.ends.answers.update((question.clone(), answer), diff),
            None => {}
        }
    }

    /// Takes back the answers about ids from this place on, to ask again if the question stays.
    fn forget(&mut self, place: usize) {
        let is_stale = |&id: &Id| id::index(id) >= place;
        let stale = self.answered.extract_if(|question, answer| {
            question[1..].iter().chain(answer.iter().flatten()).any(is_stale)
        });
        for (question, answer) in stale.collect::<Vec<_>>() {
            self.give(&question, &answer, -1);
            self.unanswered.insert(question);
        }
    }

    /// Takes in the outputs of an epoch.
    fn collect(&mut self, threads: &Threads) -> Stepped {
        let changes = take(&self.ends.closure);
        let [added, removed] = [1, -1].map(|sign| {
            Store::new(
                changes
                    .iter()
                    .filter(|change| change.1 == sign)
                    .map(|change| fact_of(&change.0))
                    .collect(),
                threads,
            )
        });
        self.closure.remove(&removed, threads);
        self.closure.add(&added, threads);

        let refuted = take(&self.ends.refuted);
        let mut is_settled = refuted.is_empty();
        refuted
            .into_iter()
            .for_each(|(question, diff)| self.give(&question, &Some(Row::new()), diff));
        for (question, diff) in take(&self.ends.questions) {
            if diff > 0 {
                self.unanswered.insert(question);
            } else if let Some(answer) = self.answered.remove(&question) {
                self.give(&question, &answer, -1);
                is_settled &= !self.folds.contains(&question[0]);
            } else {
                self.unanswered.remove(&question);
            }
        }
        Stepped {
            questions: self.unanswered.iter().cloned().collect(),
            is_settled,
            triples: self.closure.partitions().map(|partition| partition.1.len()).sum(),
            violations: self
                .constraints
                .iter()
                .filter_map(|&relation| self.closure.get(relation))
                .map(|rows| rows.len())
                .sum(),
        }
    }
}
