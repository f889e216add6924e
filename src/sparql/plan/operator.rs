//! The operators that a query runs as.
//!
//! A solution is a row with a place for every variable of the query. Each operator is given the row
//! so far and yields its own solutions *joined with it*, so bindings flow into the lookups of later
//! patterns. Where that would change what an expression or an optional part sees, `Isolate` hides them.

use crate::eval::Plan;
use crate::store::Row;
use crate::syntax::{Aggregate, Arg, Body, Expr, Var};
use crate::terms::Map;
use crate::terms::id::{GraphId, Id, UNBOUND};
use std::cell::RefCell;
use std::rc::Rc;

pub enum Operator {
    Patterns(Patterns),
    Path(Arg, Path, Arg),
    /// Each feeds the next.
    Join(Vec<Operator>),
    Union(Vec<Operator>),
    /// The second extends each solution of the first where it can, and passes the filter.
    Optional(Box<Operator>, Box<Operator>, Option<Expr>),
    Minus(Box<Operator>, Box<Operator>, Common),
    Filter(Box<Operator>, Expr),
    Extend(Box<Operator>, Var, Expr),
    Graph(Arg, Box<Operator>),
    /// Runs with these variables unbound, and joins with their values afterwards.
    Isolate(Vec<Var>, Box<Operator>),
    Values(Rc<SolutionTable>),
    /// Runs once per graph, with nothing bound, and keeps these variables to join with.
    Subquery(Vec<Var>, Box<Operator>, RefCell<Map<GraphId, Rc<SolutionTable>>>),
    Group(Box<Operator>, Grouping),
    /// By expressions, each descending if so marked; only the first so many rows are needed.
    Order(Box<Operator>, Vec<(Expr, bool)>, usize),
    Distinct(Box<Operator>, Vec<Var>),
    /// An offset and a limit.
    Slice(Box<Operator>, usize, usize),
}

/// A basic graph pattern, with the filters that need only its variables.
pub struct Patterns {
    pub body: Body,
    pub vars: Vec<Var>,
    /// A plan for each set of its variables that has come in bound.
    plans: RefCell<Vec<(Vec<Var>, Rc<Plan>)>>,
}

impl Patterns {
    pub fn new(body: Body) -> Self {
        Self { vars: body.vars(), body, plans: RefCell::default() }
    }

    /// The plan for the variables that `row` binds.
    pub fn plan_for(&self, row: &[Id]) -> Rc<Plan> {
        let bound = || self.vars.iter().copied().filter(|&var| row[var] != UNBOUND);
        let mut plans = self.plans.borrow_mut();
        if let Some((_, plan)) = plans.iter().find(|(vars, _)| vars.iter().copied().eq(bound())) {
            return plan.clone();
        }
        let plan =
            Rc::new(Plan::new(self.body.clone(), row.len(), bound(), self.vars.iter().copied()));
        plans.push((bound().collect(), plan.clone()));
        plan
    }
}

/// The variables that the two sides of `MINUS` have in common.
pub struct Common {
    pub all: Vec<Var>,
    /// Those that the right side always binds, and so can look up.
    pub certain: Vec<Var>,
}

pub enum Path {
    Link(Id),
    /// Any predicate but these.
    Except(Vec<Id>),
    Reverse(Box<Path>),
    Sequence(Box<Path>, Box<Path>),
    Either(Box<Path>, Box<Path>),
    Repeat {
        path: Box<Path>,
        zero: bool,
        many: bool,
    },
}

pub struct Grouping {
    pub keys: Vec<Var>,
    pub aggregates: Vec<(Var, Aggregate)>,
    /// What `COUNT(DISTINCT *)` tells solutions apart by.
    pub visible: Vec<Var>,
}

/// The rows of each value as a chain. It takes less room than the rows, whose account covers it.
pub struct ColumnIndex {
    first: Map<Id, u32>,
    /// For each row, the next one with its value. No row comes before the first, so 0 ends a chain.
    next: Vec<u32>,
}

impl ColumnIndex {
    /// The numbers of the rows with this value, in order.
    pub fn rows(&self, value: Id) -> impl Iterator<Item = usize> {
        let next = |&row: &u32| Some(self.next[row as usize]).filter(|&next| next != 0);
        std::iter::successors(self.first.get(&value).copied(), next).map(|row| row as usize)
    }
}

/// Stored solutions.
pub struct SolutionTable {
    pub vars: Vec<Var>,
    pub rows: Vec<Row>,
    /// The numbers of the rows by their value in one column, built when first needed.
    indexes: RefCell<Map<usize, Rc<ColumnIndex>>>,
}

impl SolutionTable {
    pub fn new(vars: Vec<Var>, rows: Vec<Row>) -> Rc<Self> {
        Rc::new(Self { vars, rows, indexes: RefCell::default() })
    }

    pub fn index(&self, column: usize) -> Rc<ColumnIndex> {
        let build = || {
            let mut index = ColumnIndex { first: Map::default(), next: vec![0; self.rows.len()] };
            for (number, values) in self.rows.iter().enumerate().rev() {
                index.next[number] = index.first.insert(values[column], number as u32).unwrap_or(0);
            }
            Rc::new(index)
        };
        self.indexes.borrow_mut().entry(column).or_insert_with(build).clone()
    }
}
