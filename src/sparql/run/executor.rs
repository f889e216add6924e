//! Runs the operators that stream. Solutions are pushed to a sink, which may stop the work.

use super::graph::{Graph, Graphs};
use crate::budget::{Account, Flow, Held, Meter, Purpose, Stop, found};
use crate::error::Error;
use crate::eval::{Host, Join, Scope, Sources};
use crate::sparql::plan::{Common, Operator, Patterns, SolutionTable};
use crate::syntax::{Arg, Expr, Var};
use crate::terms::id::{Id, UNBOUND};
use crate::terms::{Map, Terms};
use crate::values::{Moment, QueryEnvironment};
use oxiri::Iri;
use smallvec::SmallVec;
use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};

/// What the keys of the blank nodes that a query makes up start with.
pub const NEW_BLANK_NODE: &str = "_:q";

pub type Sink<'s> = &'s mut dyn FnMut(&[Id]) -> Flow;
pub type Solution = SmallVec<[Id; 16]>;

/// What one query's operators share.
pub struct QueryContext<'a> {
    pub terms: &'a Terms,
    pub graphs: Graphs<'a>,
    pub meter: &'a Meter<'a>,
    pub base: Option<&'a Iri<String>>,
    pub width: usize,
    pub exists: Vec<Operator>,

    pub state: QueryState,
}

#[derive(Default)]
pub struct QueryState {
    now: OnceCell<Moment>,
    blank_nodes: Cell<u64>,
    /// What `BNODE("label")` has made for the current solution.
    labels: RefCell<Map<String, String>>,
    label_bytes: Cell<usize>,
}

impl<'a> QueryContext<'a> {
    pub fn account(&self) -> Account<'a> {
        self.meter.budget.account(Purpose::Query)
    }

    /// An empty collection, each of whose items takes this many bytes from the query's account.
    pub fn held<C: Default>(&self, bytes_each: usize) -> Held<'a, C> {
        Held::new(self.account(), bytes_each)
    }

    /// The key of a blank node that no stored node and no other of this query has.
    pub fn new_blank_node(&self) -> String {
        self.state.blank_nodes.set(self.state.blank_nodes.get() + 1);
        format!("{NEW_BLANK_NODE}{}", self.state.blank_nodes.get())
    }
}

/// A query and its active graph.
#[derive(Clone, Copy)]
pub struct Executor<'a> {
    pub query: &'a QueryContext<'a>,
    pub graph: Graph<'a>,
}

impl Host for Executor<'_> {
    fn exists(&self, pattern: usize, row: &[Id]) -> Option<bool> {
        found(self.run(&self.query.exists[pattern], row, &mut |_| Err(Stop::Enough))).ok()
    }
}

impl QueryEnvironment for Executor<'_> {
    fn base(&self) -> Option<&Iri<String>> {
        self.query.base
    }

    fn now(&self) -> Moment {
        *self.query.state.now.get_or_init(Moment::now)
    }

    fn blank_node(&self, label: Option<&str>) -> String {
        let Some(label) = label else { return self.query.new_blank_node() };
        let mut labels = self.query.state.labels.borrow_mut();
        let new_node = || {
            let bytes = &self.query.state.label_bytes;
            bytes.set(bytes.get() + label.len() + 4 * size_of::<String>());
            // The budget keeps a refusal, and the next call meets it.
            let _ = self.query.account().check_room(bytes.get());
            self.query.new_blank_node()
        };
        labels.entry_ref(label).or_insert_with(new_node).clone()
    }
}

impl Executor<'_> {
    pub fn fail(&self, error: Error) -> Stop {
        self.query.meter.budget.fail(error)
    }

    pub fn scope<'s>(&'s self, row: &'s [Id]) -> Scope<'s> {
        Scope { terms: self.query.terms, row, host: Some(self), budget: self.query.meter.budget }
    }

    /// Yields the operator's solutions, each joined with `row`.
    pub fn run(&self, operator: &Operator, row: &[Id], sink: Sink<'_>) -> Flow {
        self.query.meter.spend(1)?;
        match operator {
            Operator::Patterns(patterns) => self.patterns(patterns, row, sink),
            Operator::Path(from, path, to) => self.path(*from, path, *to, row, sink),
            Operator::Join(parts) => self.chain(parts, row, sink),
            Operator::Union(parts) => parts.iter().try_for_each(|part| self.run(part, row, sink)),
            Operator::Optional(left, right, filter) => {
                self.run(left, row, &mut |row| self.optional(right, filter.as_ref(), row, sink))
            }
            Operator::Minus(left, right, common) => self.run(left, row, &mut |row| {
                if self.is_subtracted(right, common, row)? { Ok(()) } else { sink(row) }
            }),
            Operator::Filter(inner, filter) => self.run(inner, row, &mut |row| {
                if self.scope(row).holds(filter) { sink(row) } else { Ok(()) }
            }),
            Operator::Extend(inner, var, expr) => self.extend(inner, *var, expr, row, sink),
            Operator::Graph(name, inner) => self.in_graph(*name, inner, row, sink),
            Operator::Isolate(hidden, inner) => self.isolate(hidden, inner, row, sink),
            Operator::Values(table) => self.table(table, row, sink),
            Operator::Subquery(vars, inner, tables) => {
                let known = tables.borrow().get(&self.graph.id).cloned();
                let table = match known {
                    Some(table) => table,
                    None => self.collect(inner, vars)?,
                };
                tables.borrow_mut().insert(self.graph.id, table.clone());
                self.table(&table, row, sink)
            }
            Operator::Group(inner, grouping) => self.group(inner, grouping, row, sink),
            Operator::Order(inner, keys, needed) => self.order(inner, keys, *needed, row, sink),
            Operator::Distinct(inner, vars) => self.distinct(inner, vars, row, sink),
            Operator::Slice(inner, offset, limit) => self.slice(inner, *offset, *limit, row, sink),
        }
    }

    fn chain(&self, parts: &[Operator], row: &[Id], sink: Sink<'_>) -> Flow {
        match parts {
            [] => sink(row),
            [only] => self.run(only, row, sink),
            [first, rest @ ..] => self.run(first, row, &mut |row| self.chain(rest, row, sink)),
        }
    }

    fn patterns(&self, patterns: &Patterns, row: &[Id], mut sink: Sink<'_>) -> Flow {
        let store = self.graph.store_for(|| Cow::Borrowed(&patterns.body), row)?;
        let mut solution = Solution::from_slice(row);
        // One pattern has no order to choose, and a plan would cost more than a point lookup.
        if let ([atom], []) = (&patterns.body.atoms[..], &patterns.body.conditions[..]) {
            return self.graph.shown(&store, &atom.fact(row), |[s, p, o]| {
                self.query.meter.spend(1)?;
                for var in atom.vars() {
                    solution[var] = row[var];
                }
                if atom.unify(p, &[s, o], &mut solution) { sink(&solution) } else { Ok(()) }
            });
        }
        let sources = Sources { view: self.graph.view, ..Sources::of(&store) };
        let join =
            Join { sources, terms: self.query.terms, meter: self.query.meter, host: Some(self) };
        join.run(&patterns.plan_for(row), &mut solution, &mut sink)
    }

    fn optional(
        &self,
        right: &Operator,
        filter: Option<&Expr>,
        row: &[Id],
        sink: Sink<'_>,
    ) -> Flow {
        let mut is_extended = false;
        self.run(right, row, &mut |row| {
            if filter.is_some_and(|filter| !self.scope(row).holds(filter)) {
                return Ok(());
            }
            is_extended = true;
            sink(row)
        })?;
        if is_extended { Ok(()) } else { sink(row) }
    }

    /// Whether a solution of `right` agrees with `row`, and shares a bound variable with it.
    fn is_subtracted(&self, right: &Operator, common: &Common, row: &[Id]) -> Flow<bool> {
        if common.all.iter().all(|&var| row[var] == UNBOUND) {
            return Ok(false);
        }
        let mut probe = Solution::from_elem(UNBOUND, row.len());
        for &var in &common.certain {
            probe[var] = row[var];
        }
        found(self.run(right, &probe, &mut |other| {
            let mut shared = common
                .all
                .iter()
                .filter(|&&var| row[var] != UNBOUND && other[var] != UNBOUND)
                .peekable();
            if shared.peek().is_some() && shared.all(|&var| row[var] == other[var]) {
                return Err(Stop::Enough);
            }
            Ok(())
        }))
    }

    fn extend(&self, inner: &Operator, var: Var, expr: &Expr, row: &[Id], sink: Sink<'_>) -> Flow {
        let starts_solution = !matches!(inner, Operator::Extend(..) | Operator::Isolate(..));
        self.run(inner, row, &mut |row| {
            if starts_solution {
                self.query.state.labels.borrow_mut().clear();
                self.query.state.label_bytes.set(0);
            }

            joined(row, self.scope(row).term(expr).map(|term| (var, term)), sink)
        })
    }

    fn in_graph(&self, name: Arg, inner: &Operator, row: &[Id], sink: Sink<'_>) -> Flow {
        let mut run_in = |graph: Graph<'_>| {
            let executor = Executor { query: self.query, graph };
            joined(row, name.var().zip(graph.id.name()), &mut |row| executor.run(inner, row, sink))
        };
        match name.value(row) {
            UNBOUND => self.query.graphs.all_named().try_for_each(run_in),
            id if name.var().is_none() => self.query.graphs.by_name(id).map_or(Ok(()), &mut run_in),
            name => self.query.graphs.named(name).map_or(Ok(()), &mut run_in),
        }
    }

    fn isolate(&self, hidden: &[Var], inner: &Operator, row: &[Id], sink: Sink<'_>) -> Flow {
        if hidden.iter().all(|&var| row[var] == UNBOUND) {
            return self.run(inner, row, sink);
        }
        let mut without = Solution::from_slice(row);
        for &var in hidden {
            without[var] = UNBOUND;
        }
        self.run(inner, &without, &mut |solution| {
            joined(solution, hidden.iter().map(|&var| (var, row[var])), sink)
        })
    }

    fn slice(
        &self,
        inner: &Operator,
        offset: usize,
        limit: usize,
        row: &[Id],
        sink: Sink<'_>,
    ) -> Flow {
        if limit == 0 {
            return Ok(());
        }
        let mut seen = 0usize;
        let mut is_full = false;
        let flow = self.run(inner, row, &mut |row| {
            seen += 1;
            if seen > offset {
                sink(row)?;
            }
            is_full = seen == offset.saturating_add(limit);
            if is_full { Err(Stop::Enough) } else { Ok(()) }
        });
        // Having enough stops the operators inside the slice, and not those around it.
        if is_full { Ok(()) } else { flow }
    }

    fn table(&self, table: &SolutionTable, row: &[Id], sink: Sink<'_>) -> Flow {
        let mut visit = |values: &[Id]| {
            self.query.meter.spend(1)?;
            joined(row, table.vars.iter().copied().zip(values.iter().copied()), sink)
        };
        let bound_column = table.vars.iter().position(|&var| row[var] != UNBOUND);
        let column = match bound_column {
            Some(column) if table.rows.len() > 8 => column,
            _ => return table.rows.iter().try_for_each(|values| visit(values)),
        };
        let index = table.index(column);
        for value in [row[table.vars[column]], UNBOUND] {
            for number in index.rows(value) {
                visit(&table.rows[number])?;
            }
        }
        Ok(())
    }
}

/// Yields `row` with these bindings added, unless one conflicts. `UNBOUND` binds nothing.
pub fn joined(row: &[Id], bindings: impl IntoIterator<Item = (Var, Id)>, sink: Sink<'_>) -> Flow {
    let mut row = Solution::from_slice(row);
    for (var, id) in bindings {
        if id != UNBOUND && !Arg::Var(var).unify(id, &mut row) {
            return Ok(());
        }
    }
    sink(&row)
}
