//! Turns each clause and aggregation into a pipeline of stages.

use super::questions::{QuestionKind, ServerQuestions};
use super::unplanned::{TakenAtom, UnplannedBody, distinct_vars};
use crate::cluster::plan::{
    ClausePipeline, ConditionQuestion, FactSource, IdTest, NegationQuestion, PipelineSink,
    PipelineStage, PlanArg, SchemaTable, SourceJoin, StageAction, TableLookup, Tuple,
};
use crate::compile::{Aggregation, Clause};
use crate::syntax::{Body, Condition, Var};
use crate::terms::Map;

#[derive(Default)]
pub struct PipelinePlanner {
    pub pipelines: Vec<ClausePipeline>,
    pub questions: ServerQuestions,
    source_numbers: Map<FactSource, usize>,
}

impl PipelinePlanner {
    /// `body` is what the table leaves of the clause's body.
    pub fn add_clause(&mut self, clause: &Clause, body: Body, table: Option<SchemaTable>) {
        if table.as_ref().is_some_and(|table| table.rows.is_empty()) {
            return;
        }
        let sink = PipelineSink::Head(clause.head.places().map(PlanArg::from).collect());
        let pipeline = self.pipeline(UnplannedBody::of_clause(clause, body, table), sink);
        self.pipelines.push(pipeline);
    }

    pub fn add_aggregation(&mut self, aggregation: &Aggregation) {
        let aggregate = &aggregation.atom;
        let keys = aggregate.groups.len();
        let columns: Vec<Var> =
            aggregate.groups.iter().copied().chain(aggregate.body.vars()).collect();
        let body = UnplannedBody::of_aggregation(aggregation, columns.clone());
        let kind = QuestionKind::Aggregate {
            relation: aggregation.relation,
            keys,
            aggregates: aggregate.aggregates.clone(),
        };
        let question = self.questions.add(kind, body.width, &columns);
        let mut pipeline = self.pipeline(body, PipelineSink::Aggregate { question, keys });
        pipeline.stages.push(projection_stage(columns));
        self.pipelines.push(pipeline);
    }

    /// Takes the sources that the pipelines read, in the order of their numbers.
    pub fn take_sources(&mut self) -> Vec<FactSource> {
        let mut numbered: Vec<(FactSource, usize)> = self.source_numbers.drain().collect();
        numbered.sort_unstable_by_key(|&(_, number)| number);
        numbered.into_iter().map(|(source, _)| source).collect()
    }

    fn pipeline(&mut self, mut body: UnplannedBody, sink: PipelineSink) -> ClausePipeline {
        let first = body.take_first_atom();
        let source = self.number_of(first.source);
        let stages = self.stages(&mut body);
        ClausePipeline { width: body.width, source, starts_with: first.binds, stages, sink }
    }

    /// Equal sources get the same number.
    fn number_of(&mut self, source: FactSource) -> usize {
        let next = self.source_numbers.len();
        *self.source_numbers.entry(source).or_insert(next)
    }

    /// Conditions come as early as they can, then the table, and then another atom.
    fn stages(&mut self, body: &mut UnplannedBody) -> Vec<PipelineStage> {
        let mut stages = Vec::new();
        loop {
            let action = if let Some(condition) = body.take_condition() {
                self.condition(condition, body)
            } else if let Some(lookup) = body.take_table() {
                StageAction::Lookup(lookup)
            } else if let Some(TakenAtom { source, keys, binds }) = body.take_atom() {
                StageAction::Join(SourceJoin { source: self.number_of(source), keys, binds })
            } else {
                return stages;
            };
            stages.push(PipelineStage { action, keeps: body.live_vars() });
        }
    }

    fn condition(&mut self, condition: Condition, within: &UnplannedBody) -> StageAction {
        let inputs = distinct_vars(condition.inputs());
        match condition {
            Condition::Filter(expr) => {
                let test = IdTest::of_filter(&expr);
                let question = self.questions.add(QuestionKind::Holds(expr), within.width, &inputs);
                StageAction::Ask(ConditionQuestion { question, inputs, test, target: None })
            }
            Condition::Bind(expr, target) => {
                let test = IdTest::of_bind(&expr);
                let target = Some(PlanArg::from(target));
                let question = self.questions.add(QuestionKind::Value(expr), within.width, &inputs);
                StageAction::Ask(ConditionQuestion { question, inputs, test, target })
            }
            Condition::Not { body, .. } => {
                let stages = self.stages(&mut within.negated(body, &inputs));
                let question = self.questions.add(QuestionKind::Negation, within.width, &inputs);
                StageAction::Refute(NegationQuestion { question, inputs, stages })
            }
        }
    }
}

/// A stage that only arranges the columns: a lookup in a table of one empty row.
fn projection_stage(columns: Vec<Var>) -> PipelineStage {
    let table = SchemaTable { vars: Vec::new(), rows: vec![Tuple::new()] };
    PipelineStage { action: StageAction::Lookup(TableLookup { table, keys: 0 }), keeps: columns }
}
