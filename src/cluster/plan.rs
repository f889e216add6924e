//! Plans the dataflow of a program under one schema.
//!
//! A family's schema atoms are joined here, once, into a table that every worker holds. So most rules
//! become a lookup with no state, and the others arrange only the facts that some axiom is about.

use super::decide::{Test, place};
use super::flow::{
    Action, Dataflow, FactSource, Flow, Outlet, Place, Row, START, Stage, Table, project,
};
use super::messages::row_of;
use crate::budget::Meter;
use crate::compile::{Clause, Extension, Specialiser};
use crate::demand::PartialClosure;
use crate::error::Result;
use crate::eval::{Accumulator, Context, Engine, Join, Plan, Scope, Sources, has_changed};
use crate::store::{Fact, Store};
use crate::syntax::{Aggregate, Arg, Atom, Body, Condition, Expr, Var};
use crate::terms::id::{Id, NONE};
use crate::terms::vocabulary::SAME_AS;
use crate::terms::{Map, Set};
use std::sync::Arc;

/// What the workers may ask. A row of the variables' values comes with each.
#[derive(Clone)]
enum Question {
    Holds(Expr),
    Value(Expr),
    /// A row for each match of one group.
    Aggregate {
        relation: Id,
        groups: usize,
        folds: Vec<Aggregate>,
    },
    /// The workers answer these themselves.
    Refutation,
}

pub struct Planned {
    pub dataflow: Arc<Dataflow>,
    pub engine: Arc<Engine>,
    /// Each with its clause's width and its variables.
    questions: Vec<(Question, usize, Vec<Var>)>,
    /// It holds while the same clauses are awake, and these nodes are as they were in `store`.
    awake: Vec<bool>,
    read: Set<Extension>,
    store: Store,
}

fn awake(schema: &PartialClosure) -> Vec<bool> {
    schema
        .program()
        .clauses
        .iter()
        .map(|clause| {
            clause
                .unmatched(&vec![NONE; clause.width()], &schema.schema, &schema.kept.closure)
                .is_none()
        })
        .collect()
}

impl Planned {
    /// `old`, if it still holds.
    pub fn new(
        schema: &PartialClosure,
        old: Option<&Arc<Self>>,
        cx: Context<'_>,
    ) -> Result<Arc<Self>> {
        let (program, store, awake) = (schema.program(), &schema.kept.closure, awake(schema));
        let holds = |old: &&Arc<Self>| {
            Arc::ptr_eq(&old.engine, &schema.engine)
                && old.awake == awake
                && !old.read.iter().any(|&node| has_changed(node, store, &old.store))
        };
        if let Some(old) = old.filter(holds) {
            return Ok(old.clone());
        }
        let mut planner = Planner {
            sources: Map::default(),
            flows: Vec::new(),
            questions: Vec::new(),
            read: Set::default(),
        };
        for (clause, _) in program.clauses.iter().zip(&awake).filter(|clause| *clause.1) {
            let (table, body) = planner.split(clause, schema, cx);
            let outlet = Outlet::Head(clause.head.places().map(place).collect());
            let shape = Shape { width: clause.width(), is_viewed: clause.reads_through_view() };
            if table.as_ref().is_none_or(|table| !table.rows.is_empty()) {
                planner.flow(body, table, clause.head.vars().collect(), outlet, shape);
            }
        }
        for found in &program.aggregations {
            let (aggregate, width) = (&found.aggregate, found.origin.variables.len());
            let columns: Vec<Var> =
                aggregate.groups.iter().copied().chain(aggregate.body.vars()).collect();
            let groups = aggregate.groups.len();
            let question = planner.question(
                Question::Aggregate {
                    relation: found.relation,
                    groups,
                    folds: aggregate.aggregates.clone(),
                },
                width,
                &columns,
            );
            planner.flow(
                aggregate.body.clone(),
                None,
                columns,
                Outlet::Aggregate { question, groups },
                Shape { width, is_viewed: true },
            );
        }
        cx.budget.outcome()?;

        let mut sources: Vec<(FactSource, usize)> = planner.sources.into_iter().collect();
        sources.sort_unstable_by_key(|source| source.1);
        let (axioms, is_hidden) = cx.tautologies.parts();
        let dataflow = Dataflow {
            sources: sources.into_iter().map(|source| source.0).collect(),
            flows: planner.flows,
            constraints: program
                .constraints
                .iter()
                .map(|&clause| program.clauses[clause].goal().relation)
                .collect(),
            tautologies: (
                axioms.matching(&Fact::triple([NONE; 3])).map(|fact| row_of(&fact)).collect(),
                is_hidden,
            ),
        };
        // The store is kept only to compare the schema, and must not hold on to old instances.
        let mut seen = Store::default();
        planner.read.iter().for_each(|node| seen.adopt(node.relation, store));
        Ok(Arc::new(Self {
            dataflow: Arc::new(dataflow),
            engine: schema.engine.clone(),
            questions: planner.questions,
            awake,
            read: planner.read,
            store: seen,
        }))
    }

    /// The answer to a question's number and values: nothing for no, or for a fold its fact.
    pub fn answer(&self, asked: &[Id], cx: Context<'_>) -> Option<Row> {
        let (question, width, vars) = self.questions.get(*asked.first()? as usize)?;
        let bound = |ids: &[Id]| {
            let mut values = vec![NONE; *width];
            vars.iter().zip(ids).for_each(|(&var, &id)| values[var] = id);
            values
        };
        match question {
            Question::Holds(expr) => Scope::of(cx, &bound(&asked[1..])).holds(expr).then(Row::new),
            Question::Value(expr) => {
                Scope::of(cx, &bound(&asked[1..])).term(expr).map(|id| Row::from_slice(&[id]))
            }
            Question::Aggregate { relation, groups, folds } => {
                let mut accumulators: Vec<Accumulator<'_>> =
                    folds.iter().map(Accumulator::new).collect();
                // A body with no variable has one match.
                for values in asked[1..]
                    .chunks(vars.len().max(1))
                    .map(bound)
                    .chain(vars.is_empty().then(|| bound(&[])))
                {
                    accumulators.iter_mut().for_each(|fold| fold.add(&Scope::of(cx, &values)));
                }
                let results = accumulators
                    .into_iter()
                    .map(|fold| fold.finish(&Scope::of(cx, &[])))
                    .collect::<Option<Vec<Id>>>()?;
                Some(row_of(&Fact::new(
                    *relation,
                    asked[1..=*groups].iter().copied().chain(results),
                )))
            }
            Question::Refutation => None,
        }
    }
}

#[derive(Clone, Copy)]
struct Shape {
    width: usize,
    is_viewed: bool,
}

struct Planner {
    sources: Map<FactSource, usize>,
    flows: Vec<Flow>,
    questions: Vec<(Question, usize, Vec<Var>)>,
    read: Set<Extension>,
}

/// What is left of a body while its stages are chosen.
struct Rest {
    body: Body,
    /// Until it is looked up. It filters the sources throughout.
    is_table_left: bool,
    table: Option<Table>,
    bound: Vec<Var>,
    wanted: Vec<Var>,
}

fn distinct(vars: impl Iterator<Item = Var>) -> Vec<Var> {
    vars.fold(Vec::new(), |mut seen, var| {
        seen.extend((!seen.contains(&var)).then_some(var));
        seen
    })
}

impl Table {
    fn projected(&self, vars: Vec<Var>) -> Self {
        let columns: Vec<usize> =
            vars.iter().filter_map(|var| self.vars.iter().position(|other| other == var)).collect();
        let mut rows: Vec<Row> = self.rows.iter().map(|row| project(&columns, row)).collect();
        rows.sort_unstable();
        rows.dedup();
        Self { vars, rows }
    }
}

impl Rest {
    fn table_vars(&self) -> &[Var] {
        self.table.as_ref().filter(|_| self.is_table_left).map_or(&[], |table| &table.vars)
    }

    /// The bound variables that are still needed.
    fn live(&self) -> Vec<Var> {
        let used = self.body.vars();
        distinct(self.bound.iter().copied().filter(|var| {
            used.contains(var) || self.wanted.contains(var) || self.table_vars().contains(var)
        }))
    }

    /// The atom that shares most with what is bound, or failing that with the table.
    fn take_atom(&mut self) -> Option<Atom> {
        let shared =
            |atom: &Atom, vars: &[Var]| atom.vars().filter(|var| vars.contains(var)).count();
        let rank = |&n: &usize| {
            Some(&self.body.atoms[n]).map(|atom| {
                (
                    shared(atom, &self.bound),
                    shared(atom, self.table_vars()),
                    usize::MAX - atom.vars().count(),
                )
            })
        };
        (0..self.body.atoms.len()).rev().max_by_key(rank).map(|best| self.body.atoms.remove(best))
    }
}

impl Planner {
    fn question(&mut self, question: Question, width: usize, vars: &[Var]) -> Id {
        self.questions.push((question, width, vars.to_vec()));
        self.questions.len() as Id - 1
    }

    /// The matches of the clause's schema atoms, if it has any, and the rest of its body.
    fn split(
        &mut self,
        clause: &Clause,
        schema: &PartialClosure,
        cx: Context<'_>,
    ) -> (Option<Table>, Body) {
        let (store, mut values) = (&schema.kept.closure, vec![NONE; clause.width()]);
        let names_keys =
            Specialiser { program: schema.program(), store }.schema_atoms(clause, &values);
        let reads_all = clause.body.atoms.iter().any(|atom| atom.relation.var().is_some());
        let (mut fixed, mut rest) = (
            Body::default(),
            Body { atoms: Vec::new(), conditions: clause.body.conditions.clone() },
        );
        for (atom, names_key) in clause.body.atoms.iter().zip(names_keys) {
            // Equalities come and go with the data, and each change of a table rebuilds the dataflow.
            let is_axiom = names_key
                && clause.reads_as_axiom(atom, &schema.schema)
                && atom.relation != Arg::Const(SAME_AS);
            let spares_arranging_all =
                reads_all && atom.is_helper() && schema.schema.covers(Extension::named_by(atom));
            if is_axiom || spares_arranging_all { &mut fixed } else { &mut rest }
                .atoms
                .push(atom.clone());
        }
        if fixed.atoms.is_empty() {
            return (None, rest);
        }
        self.read.extend(fixed.atoms.iter().map(Extension::named_by));
        let mut vars = fixed.take_ready(&mut rest.conditions);
        vars.retain(|&var| rest.vars().contains(&var) || clause.head.has(var));
        let (plan, meter, mut rows) =
            (Plan::new(fixed, clause.width(), [], vars.clone()), Meter::new(cx.budget), Vec::new());
        Join::new(Sources::of(store), cx.terms, &meter).run(
            &plan,
            &mut values,
            &mut |values: &[Id]| {
                rows.push(project(&vars, values));
                true
            },
        );
        (Some(Table { vars: vars.clone(), rows }.projected(vars)), rest)
    }

    fn flow(
        &mut self,
        body: Body,
        table: Option<Table>,
        wanted: Vec<Var>,
        outlet: Outlet,
        shape: Shape,
    ) {
        let mut rest =
            Rest { body, is_table_left: table.is_some(), table, bound: Vec::new(), wanted };
        let first = rest.take_atom().unwrap_or_else(|| Atom::helper(START, []));
        let (source, _, starts_with) = self.source(&first, &mut rest, shape);
        let mut stages = self.stages(&mut rest, shape);
        if let Outlet::Aggregate { .. } = outlet {
            stages.push(Stage {
                action: Action::Lookup {
                    table: Table { vars: Vec::new(), rows: vec![Row::new()] },
                    keys: 0,
                },
                keeps: rest.wanted,
            });
        }
        self.flows.push(Flow { width: shape.width, source, starts_with, stages, outlet });
    }

    /// The source of an atom that has been taken, its variables that were bound, and those that it binds.
    fn source(
        &mut self,
        atom: &Atom,
        rest: &mut Rest,
        shape: Shape,
    ) -> (usize, Vec<Var>, Vec<Var>) {
        let own = distinct(atom.vars());
        let local = |var: Var| own.iter().position(|&other| other == var).unwrap_or(var);
        let (keys, mut binds): (Vec<Var>, Vec<Var>) =
            own.iter().partition(|var| rest.bound.contains(var));
        rest.bound.extend(&binds);
        let live = rest.live();
        binds.retain(|var| live.contains(var));

        let filter = rest.table.as_ref().map(|table| {
            table.projected(own.iter().copied().filter(|var| table.vars.contains(var)).collect())
        });
        let renamed = |var| Arg::Var(local(var));
        let test = |condition: &Condition| match condition {
            Condition::Filter(expr) => Some(Test::new(&expr.map(&renamed), true)),
            Condition::Bind(expr, _) => Some(Test::new(&expr.map(&renamed), false)),
            Condition::Not { .. } => None,
        };
        let source = FactSource {
            places: atom.map(&renamed).places().map(place).collect(),
            filter: filter.filter(|table| !table.vars.is_empty()).map(|table| Table {
                vars: table.vars.into_iter().map(local).collect(),
                rows: table.rows,
            }),
            tests: rest
                .body
                .conditions
                .iter()
                .filter(|c| c.inputs().iter().all(|var| own.contains(var)))
                .filter_map(test)
                .filter(|test| *test != Test::Unknown)
                .collect(),
            is_viewed: shape.is_viewed && !atom.is_helper(),
            output: keys.iter().chain(&binds).map(|&var| local(var)).collect(),
            keys: keys.len(),
        };
        let next = self.sources.len();
        (*self.sources.entry(source).or_insert(next), keys, binds)
    }

    fn stages(&mut self, rest: &mut Rest, shape: Shape) -> Vec<Stage> {
        let mut stages = Vec::new();
        loop {
            let is_bound = |var: &Var| rest.bound.contains(var);
            let ready = rest
                .body
                .conditions
                .iter()
                .position(|condition| condition.inputs().iter().all(is_bound));
            let action = if let Some(ready) = ready {
                let condition = rest.body.conditions.remove(ready);
                rest.bound.extend(condition.output());
                self.condition(condition, shape)
            } else if let Some(table) = rest.table.as_ref().filter(|table| {
                rest.is_table_left
                    && (table.vars.iter().any(is_bound) || rest.body.atoms.is_empty())
            }) {
                let (keys, others): (Vec<Var>, Vec<Var>) =
                    table.vars.iter().partition(|var| is_bound(var));
                rest.bound.extend(&others);
                rest.is_table_left = false;
                Action::Lookup { keys: keys.len(), table: table.projected([keys, others].concat()) }
            } else if let Some(atom) = rest.take_atom() {
                let (source, keys, binds) = self.source(&atom, rest, shape);
                Action::Join { source, keys, binds }
            } else {
                return stages;
            };
            stages.push(Stage { action, keeps: rest.live() });
        }
    }

    fn condition(&mut self, condition: Condition, shape: Shape) -> Action {
        let inputs = distinct(condition.inputs().into_iter());
        let (question, test, target): (_, _, Option<Place>) = match condition {
            Condition::Filter(expr) => {
                (Question::Holds(expr.clone()), Test::new(&expr, true), None)
            }
            Condition::Bind(expr, target) => {
                (Question::Value(expr.clone()), Test::new(&expr, false), Some(place(target)))
            }
            Condition::Not { body, .. } => {
                let mut rest = Rest {
                    body,
                    is_table_left: false,
                    table: None,
                    bound: inputs.clone(),
                    wanted: inputs.clone(),
                };
                let (stages, question) = (
                    self.stages(&mut rest, shape),
                    self.question(Question::Refutation, shape.width, &inputs),
                );
                return Action::Refute { question, inputs, stages };
            }
        };
        Action::Ask {
            question: self.question(question, shape.width, &inputs),
            inputs,
            test,
            target,
        }
    }
}
