//! Renders the stages of a pipeline as operators within the loop.

use crate::cluster::plan::{
    ClausePipeline, ClauseValues, ConditionQuestion, Dataflow, NegationQuestion, PipelineStage,
    PlanArg, SourceJoin, StageAction, TableLookup, Tuple, bind_columns, prefixed, project,
    unify_all,
};
use crate::syntax::Var;
use crate::terms::Map;
use crate::terms::id::{Id, UNBOUND};
use differential_dataflow::VecCollection;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::implementations::ValSpine;
use smallvec::SmallVec;
use timely::order::Product;

/// An epoch, and a round of the loop within it.
type LoopTime = Product<u64, u32>;
pub type LoopTuples<'s> = VecCollection<'s, LoopTime, Tuple, isize>;
type KeyedTuples<'s> = VecCollection<'s, LoopTime, (Tuple, Tuple), isize>;
type ArrangedTuples<'s> = Arranged<'s, TraceAgent<ValSpine<Tuple, Tuple, LoopTime, isize>>>;

/// Put before the question of a negation, this says that it is asked.
pub const NEGATION_ASKED: Id = 0;
/// Put there instead, this says that the negated body has a match.
const NEGATION_MATCHED: Id = 1;

/// The variables that the columns of some rows stand for.
#[derive(Clone)]
pub struct TupleLayout {
    /// How many variables the clause has.
    pub width: usize,
    pub vars: Vec<Var>,
}

impl TupleLayout {
    pub fn unpack(&self, row: &[Id]) -> ClauseValues {
        let mut values = ClauseValues::from_elem(UNBOUND, self.width);
        bind_columns(&self.vars, row, &mut values);
        values
    }
}

/// The matches of the part of a body that has been rendered.
pub struct PartialMatches<'s> {
    pub rows: LoopTuples<'s>,
    pub layout: TupleLayout,
}

pub struct StageRenderer<'a, 's> {
    pub dataflow: &'a Dataflow,
    /// The rows of each of the dataflow's sources.
    pub sources: Vec<LoopTuples<'s>>,
    /// Each source is arranged once, however many joins read it.
    pub arranged_sources: Map<usize, ArrangedTuples<'s>>,
    /// The answers so far, by question.
    pub answers: ArrangedTuples<'s>,
    /// The questions that the stages have for the server.
    pub questions: Vec<LoopTuples<'s>>,
    /// The questions of negations, each marked as asked or as matched.
    pub negations: Vec<LoopTuples<'s>>,
}

impl<'s> StageRenderer<'_, 's> {
    pub fn pipeline(&mut self, pipeline: &ClausePipeline) -> PartialMatches<'s> {
        let layout = TupleLayout { width: pipeline.width, vars: pipeline.starts_with.clone() };
        let rows = self.sources[pipeline.source].clone();
        self.stages(PartialMatches { rows, layout }, &pipeline.stages)
    }

    fn stages(
        &mut self,
        mut matches: PartialMatches<'s>,
        stages: &[PipelineStage],
    ) -> PartialMatches<'s> {
        for PipelineStage { action, keeps } in stages.iter().cloned() {
            let layout = TupleLayout { width: matches.layout.width, vars: keeps.clone() };
            let rows = match action {
                StageAction::Join(join) => self.join_source(matches, join, keeps),
                StageAction::Lookup(lookup) => look_up(matches, lookup, keeps),
                StageAction::Ask(condition) => self.ask(matches, condition, keeps),
                StageAction::Refute(negation) => self.refute(matches, negation, keeps),
            };
            matches = PartialMatches { rows, layout };
        }
        matches
    }

    fn join_source(
        &mut self,
        PartialMatches { rows, layout }: PartialMatches<'s>,
        SourceJoin { source, keys, binds }: SourceJoin,
        keeps: Vec<Var>,
    ) -> LoopTuples<'s> {
        let arranged = self.arranged_source(source);
        let keyed = rows.map({
            let layout = layout.clone();
            move |row| (project(&keys, &layout.unpack(&row)), row)
        });
        let targets = binds.into_iter().map(PlanArg::Var).collect();
        join_arranged(keyed, layout, arranged, targets, keeps)
    }

    fn arranged_source(&mut self, source: usize) -> ArrangedTuples<'s> {
        let keys = self.dataflow.sources[source].keys;
        let split =
            move |row: Tuple| (Tuple::from_slice(&row[..keys]), Tuple::from_slice(&row[keys..]));
        let arrange = || self.sources[source].clone().map(split).arrange_by_key();
        self.arranged_sources.entry(source).or_insert_with(arrange).clone()
    }

    /// The rows that the test passes go on at once, and those that it cannot decide wait for an answer.
    fn ask(
        &mut self,
        PartialMatches { rows, layout }: PartialMatches<'s>,
        ConditionQuestion { question, inputs, test, target }: ConditionQuestion,
        keeps: Vec<Var>,
    ) -> LoopTuples<'s> {
        let passed = rows.clone().flat_map({
            let layout = layout.clone();
            let test = test.clone();
            let keeps = keeps.clone();
            move |row| {
                let values = layout.unpack(&row);
                match test.decide(&values) {
                    Some(true) => Some(project(&keeps, &values)),
                    Some(false) | None => None,
                }
            }
        });
        let undecided = rows.flat_map({
            let layout = layout.clone();
            move |row| {
                let values = layout.unpack(&row);
                match test.decide(&values) {
                    Some(_) => None,
                    None => Some((question_about(question, &inputs, &values), row)),
                }
            }
        });
        self.questions.push(undecided.clone().map(|(asked, _)| asked));
        let targets = Vec::from_iter(target);
        join_arranged(undecided, layout, self.answers.clone(), targets, keeps).concat(passed)
    }

    /// The rows wait for the answer that their negation holds, which comes in a later epoch.
    fn refute(
        &mut self,
        PartialMatches { rows, layout }: PartialMatches<'s>,
        NegationQuestion { question, inputs, stages }: NegationQuestion,
        keeps: Vec<Var>,
    ) -> LoopTuples<'s> {
        let keyed = rows.map({
            let layout = layout.clone();
            let inputs = inputs.clone();
            move |row| (question_about(question, &inputs, &layout.unpack(&row)), row)
        });
        let questions = keyed.clone().map(|(asked, _)| asked).distinct();
        let start = PartialMatches {
            rows: questions.clone().map(|asked| Tuple::from_slice(&asked[1..])),
            layout: TupleLayout { width: layout.width, vars: inputs.clone() },
        };
        let PartialMatches { rows: found, layout: found_layout } = self.stages(start, &stages);
        self.negations.push(questions.map(|asked| prefixed(NEGATION_ASKED, &asked)));
        self.negations.push(found.map(move |row| {
            let asked = question_about(question, &inputs, &found_layout.unpack(&row));
            prefixed(NEGATION_MATCHED, &asked)
        }));
        join_arranged(keyed, layout, self.answers.clone(), Vec::new(), keeps)
    }
}

fn question_about(question: Id, inputs: &[Var], values: &[Id]) -> Tuple {
    prefixed(question, &project(inputs, values))
}

/// Every worker has the whole table, so this needs no state and no exchange.
fn look_up<'s>(
    PartialMatches { rows, layout }: PartialMatches<'s>,
    TableLookup { table, keys }: TableLookup,
    keeps: Vec<Var>,
) -> LoopTuples<'s> {
    rows.flat_map(move |row| {
        let mut values = layout.unpack(&row);
        let key = project(&table.vars[..keys], &values);
        let mut extended: SmallVec<[Tuple; 4]> = SmallVec::new();
        for found in table.rows_starting_with(&key) {
            bind_columns(&table.vars, found, &mut values);
            extended.push(project(&keeps, &values));
        }
        extended
    })
}

/// Joins rows with an arrangement on their keys. The arrangement's values go to `targets`.
fn join_arranged<'s>(
    keyed: KeyedTuples<'s>,
    layout: TupleLayout,
    arranged: ArrangedTuples<'s>,
    targets: Vec<PlanArg>,
    keeps: Vec<Var>,
) -> LoopTuples<'s> {
    keyed.arrange_by_key().join_core(arranged, move |_, row: &Tuple, found: &Tuple| {
        let mut values = layout.unpack(row);
        if unify_all(&targets, found, &mut values) { Some(project(&keeps, &values)) } else { None }
    })
}
