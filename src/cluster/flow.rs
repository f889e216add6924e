//! A program as the workers get it: for each clause, the stages that its matches pass through.

use super::decide::Test;
use crate::syntax::Var;
use crate::terms::id::{self, Id, NONE};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// A fact with its relation first, or the values of some variables.
pub type Row = SmallVec<[Id; 4]>;

/// The value of each variable of a clause.
pub type Values = SmallVec<[Id; 16]>;

/// A fact that is always there, for clauses with no atom to start from.
pub const START: Id = id::made_up(1 << 23);
/// `SHOWN(p, s, o)`: the triple is tautologies, but asserted, so users' rules see it.
pub const SHOWN: Id = id::made_up((1 << 23) + 1);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Place {
    Var(Var),
    Const(Id),
}

impl Place {
    pub fn value(self, values: &[Id]) -> Id {
        match self {
            Self::Var(var) => values[var],
            Self::Const(id) => id,
        }
    }

    /// Binds it, where `NONE` is unbound, or fails if it has another value.
    pub fn unify(self, id: Id, values: &mut [Id]) -> bool {
        if let Self::Var(var) = self
            && values[var] == NONE
        {
            values[var] = id;
        }
        self.value(values) == id
    }
}

pub fn project(vars: &[Var], values: &[Id]) -> Row {
    vars.iter().map(|&var| values[var]).collect()
}

/// Rows of the schema, which every worker has whole.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Table {
    pub vars: Vec<Var>,
    /// In order.
    pub rows: Vec<Row>,
}

/// The facts that match an atom. Its variables are numbered by their first place, so that clauses
/// with like atoms share a source and its arrangement.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FactSource {
    /// The relation, then the columns.
    pub places: Vec<Place>,
    /// Only facts that agree with one of its rows are of use.
    pub filter: Option<Table>,
    /// Nor are those that fail one of these.
    pub tests: Vec<Test>,
    /// Whether it is a user's, and so does not see tautologies.
    pub is_viewed: bool,
    /// What it gives of each fact: so many keys, then values.
    pub output: Vec<Var>,
    pub keys: usize,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    /// With a source, on `keys`.
    Join { source: usize, keys: Vec<Var>, binds: Vec<Var> },
    /// With a table, on its first `keys` variables.
    Lookup { table: Table, keys: usize },
    /// Decided by `test` if it can be, and otherwise by the server, whose answer may be a term.
    Ask { question: Id, inputs: Vec<Var>, test: Test, target: Option<Place> },
    /// Passes the rows for whose `inputs` the stages find nothing.
    Refute { question: Id, inputs: Vec<Var>, stages: Vec<Stage> },
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stage {
    pub action: Action,
    /// The variables of the rows that leave it.
    pub keeps: Vec<Var>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outlet {
    Head(Vec<Place>),
    /// The rows are grouped by their first columns, and the server folds each group into a fact.
    Aggregate {
        question: Id,
        groups: usize,
    },
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Flow {
    pub width: usize,
    pub source: usize,
    /// The variables of the source's rows.
    pub starts_with: Vec<Var>,
    pub stages: Vec<Stage>,
    pub outlet: Outlet,
}

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dataflow {
    pub sources: Vec<FactSource>,
    pub flows: Vec<Flow>,
    /// The relations that hold violations.
    pub constraints: Vec<Id>,
    /// What holds in an empty graph, and whether that is hidden.
    pub tautologies: (Vec<Row>, bool),
}
