//! One dataflow on one worker: what goes into it, and the part of the closure that comes out.

use crate::cluster::network::{AnsweredQuestion, EpochOutput};
use crate::cluster::plan::{
    Dataflow, PipelineSink, SHOWN, START, Tuple, fact_of, prefixed, tuple_of,
};
use crate::cluster::worker::render::{DataflowPorts, render_dataflow};
use crate::eval::Tautologies;
use crate::store::{Fact, Facts, Store};
use crate::terms::id::{self, ANY, Id, PADDING};
use crate::terms::{Map, Set};
use crate::threads::Threads;
use std::sync::Arc;
use timely::worker::Worker;

/// The differences with which a tuple enters and leaves a collection.
pub const INSERTED: isize = 1;
pub const RETRACTED: isize = -1;

pub struct RunningDataflow {
    ports: DataflowPorts,
    pub closure: Store,
    pub tautologies: Arc<Tautologies>,
    /// The relations that hold violations.
    constraints: Vec<Id>,
    /// The numbers of the questions of aggregations, whose answers enter as facts.
    aggregations: Set<Id>,
    /// Each question that the dataflow has now is in one of these. An answer stays in the dataflow
    /// until its question goes.
    unanswered: Set<Tuple>,
    answered: Map<Tuple, Option<Tuple>>,
}

impl RunningDataflow {
    /// Builds the dataflow, and gives it the worker's asserted triples.
    pub fn new(dataflow: &Dataflow, asserted: &Store, worker: &mut Worker) -> Self {
        let mut aggregations = Set::default();
        for pipeline in &dataflow.pipelines {
            if let PipelineSink::Aggregate { question, .. } = pipeline.sink {
                aggregations.insert(question);
            }
        }
        let mut running = Self {
            ports: worker.dataflow(|scope| render_dataflow(dataflow, scope)),
            closure: Store::default(),
            tautologies: Arc::new(dataflow.tautologies()),
            constraints: dataflow.constraints.clone(),
            aggregations,
            unanswered: Set::default(),
            answered: Map::default(),
        };
        running.ports.facts.insert(Tuple::from_slice(&[START, PADDING, PADDING]));
        for triple in asserted.matching(&Fact::triple([ANY; 3])) {
            running.update_asserted(tuple_of(&triple), INSERTED);
        }
        running
    }

    pub fn update_asserted(&mut self, triple: Tuple, diff: isize) {
        if self.tautologies.has(triple[0], id::pair(triple[1], triple[2])) {
            self.ports.facts.update(prefixed(SHOWN, &triple), diff);
        }
        self.ports.facts.update(triple, diff);
    }

    pub fn accept_answer(&mut self, AnsweredQuestion { question, answer }: AnsweredQuestion) {
        self.update_answer(&question, answer.clone(), INSERTED);
        self.unanswered.remove(&question);
        self.answered.insert(question, answer);
    }

    /// Takes back the answers about ids from this place in the dictionary on. Their questions are
    /// asked again, if they stay.
    pub fn forget_terms_from(&mut self, place: usize) {
        let is_stale = |ids: &[Id]| ids.iter().any(|&id| id::index(id) >= place);
        let stale = self.answered.extract_if(|question, answer| {
            is_stale(&question[1..]) || answer.as_deref().is_some_and(is_stale)
        });
        let stale: Vec<(Tuple, Option<Tuple>)> = stale.collect();
        for (question, answer) in stale {
            self.update_answer(&question, answer, RETRACTED);
            self.unanswered.insert(question);
        }
    }

    fn is_aggregation(&self, question: &Tuple) -> bool {
        self.aggregations.contains(&question[0])
    }

    /// The dataflow is not told of a no, since the rows that asked simply go no further.
    fn update_answer(&mut self, question: &Tuple, answer: Option<Tuple>, diff: isize) {
        let Some(answer) = answer else { return };
        if self.is_aggregation(question) {
            self.ports.facts.update(answer, diff);
        } else {
            self.ports.answers.update((question.clone(), answer), diff);
        }
    }

    /// Ends the input of the current epoch.
    pub fn close_epoch(&mut self) {
        let DataflowPorts { facts, answers, .. } = &mut self.ports;
        let next = facts.time() + 1;
        facts.advance_to(next);
        answers.advance_to(next);
        facts.flush();
        answers.flush();
    }

    /// Whether the outputs of the closed epoch may still change.
    pub fn is_working(&self) -> bool {
        self.ports.probe.less_than(self.ports.facts.time())
    }

    /// How often the closure has changed in this epoch so far.
    pub fn pending_changes(&self) -> usize {
        self.ports.closure.len()
    }

    /// Takes in the outputs of an epoch that has finished.
    pub fn take_output(&mut self, threads: &Threads) -> EpochOutput {
        self.update_closure(threads);
        let negations_changed = self.answer_negations();
        let aggregates_retracted = self.update_questions();
        let violations = self.constraints.iter().map(|&relation| self.closure.len_of(relation));
        EpochOutput {
            questions: self.unanswered.iter().cloned().collect(),
            is_settled: !negations_changed && !aggregates_retracted,
            triples: self.closure.partitions().map(|(_, triples)| triples.len()).sum(),
            violations: violations.sum(),
        }
    }

    fn update_closure(&mut self, threads: &Threads) {
        let mut added = Facts::default();
        let mut removed = Facts::default();
        for (tuple, diff) in self.ports.closure.take() {
            match diff {
                INSERTED => added.push(&fact_of(&tuple)),
                RETRACTED => removed.push(&fact_of(&tuple)),
                _ => {}
            }
        }
        self.closure.remove(&Store::new(removed, threads), threads);
        self.closure.add(&Store::new(added, threads), threads);
    }

    /// Feeds the negations that hold back in as answers, and returns whether any has changed.
    fn answer_negations(&mut self) -> bool {
        let changes = self.ports.negations.take();
        for (question, diff) in &changes {
            self.update_answer(question, Some(Tuple::new()), *diff);
        }
        !changes.is_empty()
    }

    /// Notes the questions that have come and gone, and returns whether that took back the answer
    /// of an aggregation.
    fn update_questions(&mut self) -> bool {
        let mut aggregates_retracted = false;
        for (question, diff) in self.ports.questions.take() {
            if diff > 0 {
                self.unanswered.insert(question);
            } else if let Some(answer) = self.answered.remove(&question) {
                self.update_answer(&question, answer, RETRACTED);
                aggregates_retracted |= self.is_aggregation(&question);
            } else {
                self.unanswered.remove(&question);
            }
        }
        aggregates_retracted
    }
}
