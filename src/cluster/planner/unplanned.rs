//! What is left of a body while its stages are chosen, and which part of it comes next.

use crate::cluster::plan::{FactSource, IdTest, PlanArg, START, SchemaTable, TableLookup};
use crate::compile::{Aggregation, Clause};
use crate::syntax::{Arg, Atom, Body, Condition, Var};
use std::cmp::Reverse;

pub struct UnplannedBody {
    /// How many variables the clause has.
    pub width: usize,
    reads_through_view: bool,
    body: Body,
    /// It filters the sources even after it has been looked up.
    table: Option<SchemaTable>,
    is_table_looked_up: bool,
    bound: Vec<Var>,
    /// The variables that must be there at the end.
    wanted: Vec<Var>,
}

/// An atom that has been taken.
pub struct TakenAtom {
    pub source: FactSource,
    /// Its variables that were bound before it.
    pub keys: Vec<Var>,
    /// Those that it binds and that are needed later.
    pub binds: Vec<Var>,
}

/// The variables in the order of their first appearance, each once.
pub fn distinct_vars(vars: impl IntoIterator<Item = Var>) -> Vec<Var> {
    let mut seen = Vec::new();
    for var in vars {
        if !seen.contains(&var) {
            seen.push(var);
        }
    }
    seen
}

impl UnplannedBody {
    pub fn of_clause(clause: &Clause, body: Body, table: Option<SchemaTable>) -> Self {
        Self {
            width: clause.width(),
            reads_through_view: clause.reads_through_view(),
            body,
            table,
            is_table_looked_up: false,
            bound: Vec::new(),
            wanted: clause.head.vars().collect(),
        }
    }

    pub fn of_aggregation(aggregation: &Aggregation, wanted: Vec<Var>) -> Self {
        Self {
            width: aggregation.origin.variables.len(),
            reads_through_view: true,
            body: aggregation.atom.body.clone(),
            table: None,
            is_table_looked_up: false,
            bound: Vec::new(),
            wanted,
        }
    }

    /// The body of a negation within this one, which starts and ends with the values of `inputs`.
    pub fn negated(&self, body: Body, inputs: &[Var]) -> Self {
        Self {
            width: self.width,
            reads_through_view: self.reads_through_view,
            body,
            table: None,
            is_table_looked_up: false,
            bound: inputs.to_vec(),
            wanted: inputs.to_vec(),
        }
    }

    /// The bound variables that are still needed.
    pub fn live_vars(&self) -> Vec<Var> {
        let used = self.body.vars();
        let is_needed = |var: &Var| {
            used.contains(var) || self.wanted.contains(var) || self.table_vars().contains(var)
        };
        distinct_vars(self.bound.iter().copied().filter(is_needed))
    }

    /// The table, until it has been looked up.
    fn table_left(&self) -> Option<&SchemaTable> {
        if self.is_table_looked_up { None } else { self.table.as_ref() }
    }

    fn table_vars(&self) -> &[Var] {
        self.table_left().map_or(&[], |table| &table.vars)
    }

    /// Takes a condition whose inputs are bound.
    pub fn take_condition(&mut self) -> Option<Condition> {
        let is_ready =
            |condition: &Condition| condition.inputs().iter().all(|var| self.bound.contains(var));
        let ready = self.body.conditions.iter().position(is_ready)?;
        let condition = self.body.conditions.remove(ready);
        self.bound.extend(condition.output());
        Some(condition)
    }

    /// Takes the table, once one of its variables is bound or no atom is left to bind any.
    pub fn take_table(&mut self) -> Option<TableLookup> {
        let table = self.table_left()?;
        let (keys, others): (Vec<Var>, Vec<Var>) =
            table.vars.iter().partition(|var| self.bound.contains(var));
        if keys.is_empty() && !self.body.atoms.is_empty() {
            return None;
        }
        let table = table.projected([&keys[..], &others[..]].concat());
        self.bound.extend(others);
        self.is_table_looked_up = true;
        Some(TableLookup { table, keys: keys.len() })
    }

    /// Takes the atom that shares most with what is bound, or failing that with the table. Among
    /// equals it takes the first of those with the fewest variables.
    pub fn take_atom(&mut self) -> Option<TakenAtom> {
        let best = (0..self.body.atoms.len()).min_by_key(|&number| {
            let atom = &self.body.atoms[number];
            let shared = |vars: &[Var]| atom.vars().filter(|var| vars.contains(var)).count();
            (Reverse(shared(&self.bound)), Reverse(shared(self.table_vars())), atom.vars().count())
        })?;
        let atom = self.body.atoms.remove(best);
        Some(self.bind(&atom))
    }

    /// Takes the atom that the pipeline starts from, which is `START` if the body has none.
    pub fn take_first_atom(&mut self) -> TakenAtom {
        self.take_atom().unwrap_or_else(|| self.bind(&Atom::helper(START, [])))
    }

    fn bind(&mut self, atom: &Atom) -> TakenAtom {
        let own = distinct_vars(atom.vars());
        let (keys, mut binds): (Vec<Var>, Vec<Var>) =
            own.iter().partition(|var| self.bound.contains(var));
        self.bound.extend(&binds);
        let live = self.live_vars();
        binds.retain(|var| live.contains(var));

        let renamed = atom.map(&|var| Arg::Var(local_number(&own, var)));
        let source = FactSource {
            places: renamed.places().map(PlanArg::from).collect(),
            filter: self.filter_on(&own),
            tests: self.tests_on(&own),
            reads_through_view: self.reads_through_view && !atom.is_helper(),
            output: keys.iter().chain(&binds).map(|&var| local_number(&own, var)).collect(),
            keys: keys.len(),
        };
        TakenAtom { source, keys, binds }
    }

    /// What the table allows for the variables of one atom, if it has any of them.
    fn filter_on(&self, own: &[Var]) -> Option<SchemaTable> {
        let table = self.table.as_ref()?;
        let shared: Vec<Var> = own.iter().copied().filter(|var| table.vars.contains(var)).collect();
        if shared.is_empty() {
            return None;
        }
        let vars = shared.iter().map(|&var| local_number(own, var)).collect();
        Some(SchemaTable { vars, rows: table.projected(shared).rows })
    }

    /// The tests of the conditions that need only the variables of one atom.
    fn tests_on(&self, own: &[Var]) -> Vec<IdTest> {
        let renamed = |var| Arg::Var(local_number(own, var));
        let mut tests = Vec::new();
        for condition in &self.body.conditions {
            if !condition.inputs().iter().all(|var| own.contains(var)) {
                continue;
            }
            let test = match condition {
                Condition::Filter(expr) => IdTest::of_filter(&expr.map(&renamed)),
                Condition::Bind(expr, _) => IdTest::of_bind(&expr.map(&renamed)),
                Condition::Not { .. } => IdTest::Unknown,
            };
            if test != IdTest::Unknown {
                tests.push(test);
            }
        }
        tests
    }
}

/// The number that a variable has in the source of an atom with the variables `own`.
fn local_number(own: &[Var], var: Var) -> Var {
    own.iter().position(|&other| other == var).unwrap_or(var)
}
