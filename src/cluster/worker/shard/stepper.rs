//! Takes one worker's dataflow from epoch to epoch, and publishes a snapshot after each.

use super::running::{INSERTED, RETRACTED, RunningDataflow};
use super::snapshots::{ShardSnapshot, ShardSnapshots};
use crate::cluster::network::{EpochInput, WorkerReply};
use crate::cluster::plan::{Dataflow, Tuple, store_of};
use crate::store::Store;
use crate::threads::Threads;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender};
use std::time::Duration;
use timely::worker::Worker;

/// The longest that the thread sleeps before it looks again whether it is to stop.
const NAP: Duration = Duration::from_millis(100);

// A fact may come and go within a step, so only the server can check the limit on facts exactly.
// A worker gives up only when the changes are so many times what the limit allows, with some slack.
const CHANGES_PER_FACT: usize = 4;
const SLACK_FACTS: usize = 10_000;

/// A step to take, and where its reply goes.
pub struct StepOrder {
    pub input: Box<EpochInput>,
    pub reply: Sender<WorkerReply>,
}

pub struct Stepper<'a> {
    /// This is declared before `worker`, so that the dataflow's handles are dropped first.
    running: Option<RunningDataflow>,
    worker: Worker,
    /// This worker's share of the asserted triples, which outlasts a change of the dataflow.
    asserted: Store,
    snapshots: &'a ShardSnapshots,
    stop: &'a AtomicBool,
}

impl<'a> Stepper<'a> {
    pub fn new(worker: Worker, snapshots: &'a ShardSnapshots, stop: &'a AtomicBool) -> Self {
        Self { running: None, worker, asserted: Store::default(), snapshots, stop }
    }

    /// Takes the steps that are ordered, until it is told to stop.
    pub fn run(mut self, orders: Receiver<StepOrder>) {
        while !self.stop.load(Relaxed) {
            if let Ok(StepOrder { input, reply }) = orders.try_recv() {
                // The request may have stopped waiting.
                let _ = reply.send(self.step(*input));
            } else {
                self.worker.step_or_park(Some(NAP));
            }
        }
    }

    fn step(&mut self, input: EpochInput) -> WorkerReply {
        let threads = Threads::new(1);
        self.asserted.remove(&store_of(&input.removed), &threads);
        self.asserted.add(&store_of(&input.added), &threads);
        match &input.dataflow {
            Some(dataflow) => self.replace_dataflow(dataflow),
            None => self.pass_on(input.added, input.removed),
        }
        let Some(running) = &mut self.running else {
            return WorkerReply::Failed("it has no program".into());
        };
        if let Some(place) = input.forget_from {
            running.forget_terms_from(place);
        }
        for answered in input.answers {
            running.accept_answer(answered);
        }

        running.close_epoch();
        let held = self.asserted.len() + running.closure.len();
        let most_facts = input.max_facts.saturating_add(held + SLACK_FACTS);
        while running.is_working() {
            self.worker.step_or_park(Some(NAP));
            if self.stop.load(Relaxed) {
                return WorkerReply::Failed("its session has ended".into());
            }
            if running.pending_changes() / CHANGES_PER_FACT > most_facts {
                return WorkerReply::TooManyFacts;
            }
        }

        let output = running.take_output(&threads);
        let snapshot = ShardSnapshot {
            closure: running.closure.clone(),
            asserted: self.asserted.clone(),
            tautologies: running.tautologies.clone(),
        };
        self.snapshots.publish(input.snapshot, snapshot, &input.keep);
        WorkerReply::Stepped(output)
    }

    /// The old dataflow goes first, so that the two never take memory together.
    fn replace_dataflow(&mut self, dataflow: &Dataflow) {
        self.running = None;
        for old in self.worker.installed_dataflows() {
            self.worker.drop_dataflow(old);
        }
        self.running = Some(RunningDataflow::new(dataflow, &self.asserted, &mut self.worker));
    }

    /// Gives a change of the asserted triples to the current dataflow.
    fn pass_on(&mut self, added: Vec<Tuple>, removed: Vec<Tuple>) {
        let Some(running) = &mut self.running else { return };
        for triple in added {
            running.update_asserted(triple, INSERTED);
        }
        for triple in removed {
            running.update_asserted(triple, RETRACTED);
        }
    }
}
