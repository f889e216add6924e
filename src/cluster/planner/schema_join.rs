//! Joins the schema atoms of a clause on the server, once, into a table.

use crate::budget::Meter;
use crate::cluster::plan::{SchemaTable, project};
use crate::compile::{Clause, Extension, Specialiser};
use crate::demand::PartialClosure;
use crate::eval::{Context, Join, Plan, Sources};
use crate::store::Store;
use crate::syntax::{Arg, Atom, Body, Var};
use crate::terms::id::{Id, UNBOUND};
use crate::terms::vocabulary::SAME_AS;

/// A clause's body, with its schema atoms replaced by their matches.
pub struct SplitBody {
    /// Absent if it has no such atoms.
    pub table: Option<SchemaTable>,
    /// The extensions that the table was read from.
    pub read: Vec<Extension>,
    pub rest: Body,
}

impl SplitBody {
    pub fn of(clause: &Clause, schema: &PartialClosure, cx: Context<'_>) -> Self {
        let mut tabled = Body::default();
        let mut rest = Body { atoms: Vec::new(), conditions: clause.body.conditions.clone() };
        for (atom, is_tabled) in clause.body.atoms.iter().zip(tabled_atoms(clause, schema)) {
            if is_tabled {
                tabled.atoms.push(atom.clone());
            } else {
                rest.atoms.push(atom.clone());
            }
        }
        if tabled.atoms.is_empty() {
            return Self { table: None, read: Vec::new(), rest };
        }
        let read = tabled.atoms.iter().map(Extension::named_by).collect();
        let mut vars = tabled.take_ready(&mut rest.conditions);
        let used_later = rest.vars();
        vars.retain(|&var| used_later.contains(&var) || clause.head.has(var));
        let table = table_of_matches(tabled, vars, clause.width(), &schema.kept.closure, cx);
        Self { table: Some(table), read, rest }
    }
}

/// For each atom of the body, whether it goes into the table.
fn tabled_atoms(clause: &Clause, schema: &PartialClosure) -> Vec<bool> {
    let specialiser = Specialiser { program: schema.program(), store: &schema.kept.closure };
    let schema_atoms = specialiser.schema_atoms(clause, &vec![UNBOUND; clause.width()]);
    let reads_any_predicate = clause.body.atoms.iter().any(|atom| atom.relation.var().is_some());
    let is_tabled = |(atom, is_schema_atom): (&Atom, bool)| {
        // Equalities come and go with the data, and each change of a table rebuilds the dataflow.
        let is_axiom = is_schema_atom
            && clause.reads_as_axiom(atom, &schema.schema)
            && atom.relation != Arg::Const(SAME_AS);
        let spares_arranging_all_triples = reads_any_predicate
            && atom.is_helper()
            && schema.schema.covers(Extension::named_by(atom));
        is_axiom || spares_arranging_all_triples
    };
    clause.body.atoms.iter().zip(schema_atoms).map(is_tabled).collect()
}

/// If the budget runs out, the table lacks rows, and the budget remembers the failure.
fn table_of_matches(
    body: Body,
    vars: Vec<Var>,
    width: usize,
    store: &Store,
    cx: Context<'_>,
) -> SchemaTable {
    let plan = Plan::new(body, width, [], vars.clone());
    let meter = Meter::new(cx.budget);
    let mut rows = Vec::new();
    let mut add_row = |values: &[Id]| {
        rows.push(project(&vars, values));
        Ok(())
    };
    let mut values = vec![UNBOUND; width];
    // The budget keeps a failure, and the planner looks at it when it is done.
    let _ = Join::new(Sources::of(store), cx.terms, &meter).run(&plan, &mut values, &mut add_row);
    SchemaTable::new(vars, rows)
}
