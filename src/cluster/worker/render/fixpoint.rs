//! Renders the loop around the pipelines, with its inputs and outputs.

use super::router::FactRouter;
use super::stages::{LoopTuples, NEGATION_ASKED, PartialMatches, StageRenderer};
use crate::cluster::plan::{Dataflow, PipelineSink, PlanArg, Tuple, prefixed, shard_hash};
use crate::terms::Map;
use crate::terms::id::Id;
use differential_dataflow::collection::concatenate;
use differential_dataflow::consolidation::consolidate;
use differential_dataflow::input::InputSession;
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::{AsCollection, VecCollection};
use std::cell::RefCell;
use std::rc::Rc;
use timely::dataflow::operators::Exchange;
use timely::dataflow::operators::vec::Partition;
use timely::dataflow::{ProbeHandle, Scope};
use timely::order::Product;

/// A collection outside the loop, whose times are epochs.
type EpochCollection<'s, T> = VecCollection<'s, u64, T, isize>;

/// One worker's inputs and outputs of a dataflow.
pub struct DataflowPorts {
    pub facts: InputSession<u64, Tuple, isize>,
    /// Each is a question and its answer.
    pub answers: InputSession<u64, (Tuple, Tuple), isize>,
    pub closure: OutputBuffer,
    pub questions: OutputBuffer,
    /// The questions of the negations that hold.
    pub negations: OutputBuffer,
    /// Tells which epochs all outputs have finished.
    pub probe: ProbeHandle<u64>,
}

/// The changes of one worker's part of an output, since they were last taken.
pub struct OutputBuffer(Rc<RefCell<Vec<(Tuple, isize)>>>);

impl OutputBuffer {
    fn of(output: EpochCollection<'_, Tuple>, probe: &ProbeHandle<u64>) -> Self {
        let changes = Rc::new(RefCell::new(Vec::new()));
        let sink = changes.clone();
        output
            .inspect(move |(tuple, _, diff)| sink.borrow_mut().push((tuple.clone(), *diff)))
            .probe_with(probe);
        Self(changes)
    }

    /// How many changes have come, counting those that cancel out.
    pub fn len(&self) -> usize {
        self.0.borrow().len()
    }

    /// Takes the tuples that have changed, each with its net difference.
    pub fn take(&self) -> Vec<(Tuple, isize)> {
        let mut changes = self.0.take();
        consolidate(&mut changes);
        changes
    }
}

struct LoopOutputs<'s> {
    closure: EpochCollection<'s, Tuple>,
    /// The questions of filters and of `BIND`.
    conditions: EpochCollection<'s, Tuple>,
    /// The questions of negations, each marked as asked or as matched.
    negations: EpochCollection<'s, Tuple>,
    /// The matches of aggregations, each under its question's number and its group's keys.
    grouped: EpochCollection<'s, (Tuple, Tuple)>,
}

pub fn render_dataflow(dataflow: &Dataflow, scope: Scope<'_, u64>) -> DataflowPorts {
    let mut facts = InputSession::new();
    let mut answers = InputSession::new();
    let LoopOutputs { closure, conditions, negations, grouped } =
        render_loop(dataflow, facts.to_collection(scope), answers.to_collection(scope), scope);

    let by_subject = closure.inner.exchange(|(fact, _, _)| shard_hash(fact[1])).as_collection();
    let questions = conditions.distinct().concat(group_questions(grouped)).consolidate();
    let probe = ProbeHandle::new();
    DataflowPorts {
        facts,
        answers,
        closure: OutputBuffer::of(by_subject, &probe),
        questions: OutputBuffer::of(questions, &probe),
        negations: OutputBuffer::of(negations_that_hold(negations), &probe),
        probe,
    }
}

fn render_loop<'s>(
    dataflow: &Dataflow,
    facts: EpochCollection<'s, Tuple>,
    answers: EpochCollection<'s, (Tuple, Tuple)>,
    outer: Scope<'s, u64>,
) -> LoopOutputs<'s> {
    outer.iterative::<u32, _, _>(|scope| {
        let next_round = Product::new(0, 1);
        let (variable, known) = Variable::new(scope, next_round);
        let mut renderer = StageRenderer {
            dataflow,
            sources: rows_of_sources(dataflow, known),
            arranged_sources: Map::default(),
            answers: answers.enter(scope).arrange_by_key(),
            questions: Vec::new(),
            negations: Vec::new(),
        };
        let mut derived = vec![facts.enter(scope)];
        let mut grouped = Vec::new();
        for pipeline in &dataflow.pipelines {
            let matches = renderer.pipeline(pipeline);
            match pipeline.sink.clone() {
                PipelineSink::Head(places) => derived.push(head_facts(matches, places)),
                PipelineSink::Aggregate { question, keys } => {
                    let with_group = move |row: Tuple| (prefixed(question, &row[..keys]), row);
                    grouped.push(matches.rows.map(with_group));
                }
            }
        }
        let closure = concatenate(scope, derived).distinct();
        variable.set(closure.clone());
        LoopOutputs {
            conditions: concatenate(scope, renderer.questions).leave(outer),
            negations: concatenate(scope, renderer.negations).leave(outer),
            closure: closure.leave(outer),
            grouped: concatenate(scope, grouped).leave(outer),
        }
    })
}

fn rows_of_sources<'s>(dataflow: &Dataflow, facts: LoopTuples<'s>) -> Vec<LoopTuples<'s>> {
    let router = FactRouter::new(dataflow);
    let routed = facts.flat_map(move |fact| router.route(&fact));
    let sources = dataflow.sources.len() as u64;
    let streams =
        routed.inner.partition(sources, |((source, row), time, diff)| (source, (row, time, diff)));
    streams.into_iter().map(AsCollection::as_collection).collect()
}

fn head_facts<'s>(matches: PartialMatches<'s>, places: Vec<PlanArg>) -> LoopTuples<'s> {
    let PartialMatches { rows, layout } = matches;
    rows.map(move |row| {
        let values = layout.unpack(&row);
        places.iter().map(|place| place.value(&values)).collect()
    })
}

/// One question for each group: its number, and then all of its matches end to end.
fn group_questions(grouped: EpochCollection<'_, (Tuple, Tuple)>) -> EpochCollection<'_, Tuple> {
    let by_group = grouped.reduce(|group: &Tuple, matches: &[(&Tuple, isize)], output| {
        let mut question = Tuple::from_slice(&group[..1]);
        for (row, _) in matches {
            question.extend(row.iter().copied());
        }
        output.push((question, 1isize));
    });
    by_group.map(|(_, question)| question)
}

/// The questions that are marked as asked and not as matched.
fn negations_that_hold(marked: EpochCollection<'_, Tuple>) -> EpochCollection<'_, Tuple> {
    let marks_by_question = marked.map(|row: Tuple| (Tuple::from_slice(&row[1..]), row[0]));
    let unmatched = marks_by_question.reduce(|_, marks: &[(&Id, isize)], output| {
        if let [(mark, _)] = marks
            && **mark == NEGATION_ASKED
        {
            output.push(((), 1isize));
        }
    });
    unmatched.map(|(question, ())| question)
}
