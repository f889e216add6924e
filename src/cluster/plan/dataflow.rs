//! For each clause, the stages that its matches pass through.

use super::arg::PlanArg;
use super::id_test::IdTest;
use super::tuples::{Tuple, project, store_of};
use crate::eval::Tautologies;
use crate::syntax::Var;
use crate::terms::id::Id;
use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dataflow {
    pub sources: Vec<FactSource>,
    pub pipelines: Vec<ClausePipeline>,
    /// The relations that hold violations.
    pub constraints: Vec<Id>,
    /// What holds in an empty graph.
    pub axioms: Vec<Tuple>,
    pub hides_tautologies: bool,
}

impl Dataflow {
    pub fn tautologies(&self) -> Tautologies {
        Tautologies::new(store_of(&self.axioms), self.hides_tautologies)
    }
}

/// The facts that match an atom. Its variables are numbered by their first place, so that clauses
/// with like atoms share a source and its arrangement.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FactSource {
    /// The relation, then the columns.
    pub places: Vec<PlanArg>,
    /// A fact is of use only if it agrees with one of these rows.
    pub filter: Option<SchemaTable>,
    /// A fact that fails one of these is of no use.
    pub tests: Vec<IdTest>,
    /// Whether it serves a user's rule, and so does not see tautologies.
    pub reads_through_view: bool,
    /// The variables that it gives of each fact, keys first.
    pub output: Vec<Var>,
    /// How many of those are keys.
    pub keys: usize,
}

/// The matches of a clause's schema atoms, which every worker has whole.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SchemaTable {
    pub vars: Vec<Var>,
    /// In order, and each once.
    pub rows: Vec<Tuple>,
}

impl SchemaTable {
    pub fn new(vars: Vec<Var>, mut rows: Vec<Tuple>) -> Self {
        rows.sort_unstable();
        rows.dedup();
        Self { vars, rows }
    }

    pub fn column_of(&self, var: Var) -> Option<usize> {
        self.vars.iter().position(|&other| other == var)
    }

    /// The table of some of its variables, in the given order.
    pub fn projected(&self, vars: Vec<Var>) -> Self {
        let columns: Vec<usize> = vars.iter().filter_map(|&var| self.column_of(var)).collect();
        Self::new(vars, self.rows.iter().map(|row| project(&columns, row)).collect())
    }

    pub fn rows_starting_with(&self, key: &[Id]) -> impl Iterator<Item = &Tuple> {
        let start = self.rows.partition_point(|row| row[..key.len()] < *key);
        self.rows[start..].iter().take_while(move |row| row[..key.len()] == *key)
    }
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClausePipeline {
    /// How many variables the clause has.
    pub width: usize,
    /// The number of the source that it starts from.
    pub source: usize,
    /// The variables of that source's rows.
    pub starts_with: Vec<Var>,
    pub stages: Vec<PipelineStage>,
    pub sink: PipelineSink,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PipelineStage {
    pub action: StageAction,
    /// The variables of the rows that leave it.
    pub keeps: Vec<Var>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum StageAction {
    Join(SourceJoin),
    Lookup(TableLookup),
    Ask(ConditionQuestion),
    Refute(NegationQuestion),
}

/// Joins the rows with the source of this number.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceJoin {
    pub source: usize,
    pub keys: Vec<Var>,
    pub binds: Vec<Var>,
}

/// Joins the rows with a table, on its first `keys` variables.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct TableLookup {
    pub table: SchemaTable,
    pub keys: usize,
}

/// A filter or a `BIND`. The test decides it if it can, and otherwise the server does.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ConditionQuestion {
    pub question: Id,
    pub inputs: Vec<Var>,
    pub test: IdTest,
    /// Where the value of a `BIND` goes.
    pub target: Option<PlanArg>,
}

/// Passes the rows for whose `inputs` the stages find nothing.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct NegationQuestion {
    pub question: Id,
    pub inputs: Vec<Var>,
    pub stages: Vec<PipelineStage>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum PipelineSink {
    /// Each row derives a fact with these places.
    Head(Vec<PlanArg>),
    /// The rows are grouped by their first `keys` columns, and the server aggregates each group
    /// into a fact.
    Aggregate { question: Id, keys: usize },
}
