//! The plan of a whole program, with what it takes to tell whether it still holds.

use super::pipelines::PipelinePlanner;
use super::questions::ServerQuestions;
use super::schema_join::SplitBody;
use crate::cluster::plan::{Dataflow, tuple_of};
use crate::compile::{Clause, Extension};
use crate::demand::PartialClosure;
use crate::error::Result;
use crate::eval::{Context, Engine};
use crate::store::{Fact, Store};
use crate::terms::Set;
use crate::terms::id::{ANY, UNBOUND};
use std::sync::Arc;

pub struct ClusterPlan {
    pub dataflow: Dataflow,
    pub engine: Arc<Engine>,
    pub questions: ServerQuestions,
    /// For each clause, whether each of its schema atoms had a match.
    is_awake: Vec<bool>,
    /// The extensions that the tables were read from.
    read: Set<Extension>,
    /// Those as they then were. It has nothing else, so that it does not hold on to old instances.
    seen: Store,
}

impl ClusterPlan {
    /// The plan for the schema, which is `old` if that still holds.
    pub fn for_schema(
        schema: &PartialClosure,
        old: Option<&Arc<Self>>,
        cx: Context<'_>,
    ) -> Result<Arc<Self>> {
        let is_awake = awake_clauses(schema);
        match old {
            Some(old) if old.holds_for(schema, &is_awake) => Ok(old.clone()),
            _ => Ok(Arc::new(Self::new(schema, is_awake, cx)?)),
        }
    }

    fn holds_for(&self, schema: &PartialClosure, is_awake: &[bool]) -> bool {
        let store = &schema.kept.closure;
        Arc::ptr_eq(&self.engine, &schema.engine)
            && self.is_awake == is_awake
            && !self.read.iter().any(|&extension| extension.has_changed(store, &self.seen))
    }

    fn new(schema: &PartialClosure, is_awake: Vec<bool>, cx: Context<'_>) -> Result<Self> {
        let program = schema.program();
        let mut planner = PipelinePlanner::default();
        let mut read: Set<Extension> = Set::default();
        for (clause, &is_awake) in program.clauses.iter().zip(&is_awake) {
            if is_awake {
                let split = SplitBody::of(clause, schema, cx);
                read.extend(split.read);
                planner.add_clause(clause, split.rest, split.table);
            }
        }
        for aggregation in &program.aggregations {
            planner.add_aggregation(aggregation);
        }
        cx.budget.outcome()?;

        let (axioms, hides_tautologies) = cx.tautologies.parts();
        let head_relation = |&clause: &usize| program.clauses[clause].goal().relation;
        let dataflow = Dataflow {
            sources: planner.take_sources(),
            pipelines: planner.pipelines,
            constraints: program.constraints.iter().map(head_relation).collect(),
            axioms: axioms.matching(&Fact::triple([ANY; 3])).map(|fact| tuple_of(&fact)).collect(),
            hides_tautologies,
        };
        let mut seen = Store::default();
        for extension in &read {
            seen.adopt(extension.relation, &schema.kept.closure);
        }
        let engine = schema.engine.clone();
        Ok(Self { dataflow, engine, questions: planner.questions, is_awake, read, seen })
    }

    /// Whether workers that run this plan can go on with `other` without building anything again.
    pub fn runs_the_same_as(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || (Arc::ptr_eq(&self.engine, &other.engine) && self.dataflow == other.dataflow)
    }
}

fn awake_clauses(schema: &PartialClosure) -> Vec<bool> {
    let is_awake = |clause: &Clause| {
        let unbound = vec![UNBOUND; clause.width()];
        clause.unmatched(&unbound, &schema.schema, &schema.kept.closure).is_none()
    };
    schema.program().clauses.iter().map(is_awake).collect()
}
