//! Runs the operators that stream. Solutions are pushed to a sink, which returns whether to go on.

use crate::budget::Meter;
use crate::error::{Error, ErrorKind};
use crate::eval::{Host, Join, Plan, Scope, Sources};
use crate::sparql::graph::{Graph, Graphs};
use crate::sparql::plan::{Common, Operator, Patterns, SolutionTable};
use crate::syntax::{Arg, Expr, Var};
use crate::terms::id::{Id, NONE, UNBOUND};
use crate::terms::vocabulary::xsd_literal;
use crate::terms::{Map, Terms};
use oxiri::Iri;
use smallvec::SmallVec;
use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

/// What the keys of the blank nodes that a query makes up start with.
pub const NEW_BLANK_NODE: &str = "_:q";

pub type Sink<'s> = &'s mut dyn FnMut(&[Id]) -> bool;
pub type Solution = SmallVec<[Id; 16]>;

/// What one query's operators share.
pub struct QueryContext<'a> {
    pub terms: &'a Terms,
    pub graphs: Graphs<'a>,
    pub meter: &'a Meter<'a>,
    pub base: Option<&'a Iri<String>>,
    pub width: usize,
    pub exists: Vec<Operator>,
    /// The most bytes that sorting, grouping and the like may hold.
    pub max_memory: usize,
    pub state: QueryState,
}

#[derive(Default)]
pub struct QueryState {
    held: Cell<usize>,
    now: OnceCell<String>,
    blank_nodes: Cell<u64>,
    /// What `BNODE("label")` has made for the current solution.
    labels: RefCell<Map<String, String>>,
}

impl QueryContext<'_> {
    /// Notes that `bytes` more are held, and returns whether that is allowed.
    pub fn hold(&self, bytes: usize) -> bool {
        self.state.held.set(self.state.held.get() + bytes);
        let fits = self.state.held.get() + self.terms.added_bytes() <= self.max_memory;
        if !fits {
            let message = format!(
                "the query needs more than {} bytes of memory to sort, group or hold its solutions, the limit that --max-query-memory sets",
                self.max_memory
            );
            self.meter.budget.fail(Error::new(ErrorKind::TooLarge, message));
        }
        fits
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
        let mut found = false;
        let finished = self.run(&self.query.exists[pattern], row, &mut |_| {
            found = true;
            false
        });
        (found || finished).then_some(found)
    }

    fn base(&self) -> Option<&Iri<String>> {
        self.query.base
    }

    fn now(&self) -> &str {
        self.query.state.now.get_or_init(|| xsd_literal(oxsdatatypes::DateTime::now(), "dateTime"))
    }

    fn blank_node(&self, label: Option<&str>) -> String {
        match label {
            Some(label) => self
                .query
                .state
                .labels
                .borrow_mut()
                .entry_ref(label)
                .or_insert_with(|| self.query.new_blank_node())
                .clone(),
            None => self.query.new_blank_node(),
        }
    }
}

impl Executor<'_> {
    pub fn scope<'s>(&'s self, row: &'s [Id]) -> Scope<'s> {
        Scope { terms: self.query.terms, row, host: Some(self), budget: self.query.meter.budget }
    }

    /// Yields the operator's solutions, each joined with `row`. Returns false if the sink or a
    /// limit stopped it.
    pub fn run(&self, operator: &Operator, row: &[Id], sink: Sink<'_>) -> bool {
        if !self.query.meter.spend(1) {
            return false;
        }
        match operator {
            Operator::Patterns(patterns) => self.patterns(patterns, row, sink),
            Operator::Path(from, path, to) => self.path(*from, path, *to, row, sink),
            Operator::Join(parts) => self.chain(parts, row, sink),
            Operator::Union(parts) => parts.iter().all(|part| self.run(part, row, sink)),
            Operator::Optional(left, right, filter) => {
                self.run(left, row, &mut |row| self.optional(right, filter.as_ref(), row, sink))
            }
            Operator::Minus(left, right, common) => self.run(left, row, &mut |row| {
                self.is_subtracted(right, common, row).is_some_and(|is| is || sink(row))
            }),
            Operator::Filter(inner, filter) => {
                self.run(inner, row, &mut |row| !self.scope(row).holds(filter) || sink(row))
            }
            Operator::Extend(inner, var, expr) => {
                let is_first = !matches!(**inner, Operator::Extend(..) | Operator::Isolate(..));
                self.run(inner, row, &mut |row| {
                    if is_first {
                        self.query.state.labels.borrow_mut().clear();
                    }
                    self.query.hold(0)
                        && joined(row, [(*var, self.scope(row).term(expr).unwrap_or(NONE))], sink)
                })
            }
            Operator::Graph(name, inner) => {
                let mut within = |graph: Graph<'_>| {
                    joined(
                        row,
                        name.var().map(|var| (var, graph.name.name().unwrap_or(UNBOUND))),
                        &mut |row| Executor { query: self.query, graph }.run(inner, row, sink),
                    )
                };
                match name.value(row) {
                    NONE => self.query.graphs.all_named().all(within),
                    name => self.query.graphs.named(name).is_none_or(&mut within),
                }
            }
            Operator::Isolate(hidden, inner) if hidden.iter().all(|&var| row[var] == NONE) => {
                self.run(inner, row, sink)
            }
            Operator::Isolate(hidden, inner) => {
                let mut without = Solution::from_slice(row);
                hidden.iter().for_each(|&var| without[var] = NONE);
                self.run(inner, &without, &mut |solution| {
                    joined(solution, hidden.iter().map(|&var| (var, row[var])), sink)
                })
            }
            Operator::Values(table) => self.table(table, row, sink),
            Operator::Subquery(vars, inner, tables) => {
                let known = tables.borrow().get(&self.graph.name).cloned();
                let Some(table) = known.or_else(|| self.collect(inner, vars)) else { return false };
                tables.borrow_mut().insert(self.graph.name, table.clone());
                self.table(&table, row, sink)
            }
            Operator::Group(inner, grouping) => self.group(inner, grouping, row, sink),
            Operator::Order(inner, keys, needed) => self.order(inner, keys, *needed, row, sink),
            Operator::Distinct(inner, vars) => self.distinct(inner, vars, row, sink),
            Operator::Slice(_, _, 0) => true,
            Operator::Slice(inner, offset, limit) => {
                let (mut seen, mut is_full) = (0usize, false);
                let finished = self.run(inner, row, &mut |row| {
                    seen += 1;
                    let goes_on = seen <= *offset || sink(row);
                    is_full = goes_on && seen == offset.saturating_add(*limit);
                    goes_on && !is_full
                });
                finished || is_full
            }
        }
    }

    fn chain(&self, parts: &[Operator], row: &[Id], sink: Sink<'_>) -> bool {
        match parts {
            [] => sink(row),
            [only] => self.run(only, row, sink),
            [first, rest @ ..] => self.run(first, row, &mut |row| self.chain(rest, row, sink)),
        }
    }

    fn patterns(&self, patterns: &Patterns, row: &[Id], mut sink: Sink<'_>) -> bool {
        let Some(store) = self.graph.store_for(|| Cow::Borrowed(&patterns.body), row) else {
            return false;
        };
        // One pattern has no order to choose, and a plan would cost more than a point lookup.
        if let ([atom], []) = (&patterns.body.atoms[..], &patterns.body.conditions[..]) {
            let (goal, mut found) = (atom.fact(row), Solution::from_slice(row));
            return self.graph.shown(&store, &goal, |[s, p, o]| {
                atom.vars().for_each(|var| found[var] = row[var]);
                self.query.meter.spend(1) && (!atom.unify(p, &[s, o], &mut found) || sink(&found))
            });
        }
        let bound = || patterns.vars.iter().copied().filter(|&var| row[var] != NONE);
        let known = patterns
            .plans
            .borrow()
            .iter()
            .find(|plan| plan.0.iter().copied().eq(bound()))
            .map(|plan| plan.1.clone());
        let plan = known.unwrap_or_else(|| {
            let plan = Rc::new(Plan::new(
                patterns.body.clone(),
                row.len(),
                bound(),
                patterns.vars.iter().copied(),
            ));
            patterns.plans.borrow_mut().push((bound().collect(), plan.clone()));
            plan
        });
        let sources = Sources { view: self.graph.view, ..Sources::of(&store) };
        let join =
            Join { sources, terms: self.query.terms, meter: self.query.meter, host: Some(self) };
        join.run(&plan, &mut Solution::from_slice(row), &mut sink)
    }

    fn optional(
        &self,
        right: &Operator,
        filter: Option<&Expr>,
        row: &[Id],
        sink: Sink<'_>,
    ) -> bool {
        let mut is_extended = false;
        let finished = self.run(right, row, &mut |row| {
            let passes = filter.is_none_or(|filter| self.scope(row).holds(filter));
            is_extended |= passes;
            !passes || sink(row)
        });
        finished && (is_extended || sink(row))
    }

    /// Whether a solution of `right` agrees with `row`, and shares a bound variable with it.
    fn is_subtracted(&self, right: &Operator, common: &Common, row: &[Id]) -> Option<bool> {
        let mut probe = Solution::from_elem(NONE, row.len());
        common.certain.iter().for_each(|&var| probe[var] = row[var]);
        let shared = |other: &[Id], var: Var| row[var] != NONE && other[var] != NONE;
        let mut found = false;
        let finished = common.all.iter().all(|&var| row[var] == NONE)
            || self.run(right, &probe, &mut |other| {
                let mut shared = common.all.iter().filter(|&&var| shared(other, var)).peekable();
                found = shared.peek().is_some() && shared.all(|&var| row[var] == other[var]);
                !found
            });
        (found || finished).then_some(found)
    }

    fn table(&self, table: &SolutionTable, row: &[Id], sink: Sink<'_>) -> bool {
        let mut visit = |values: &[Id]| {
            self.query.meter.spend(1)
                && joined(row, table.vars.iter().copied().zip(values.iter().copied()), sink)
        };
        let Some(column) =
            table.vars.iter().position(|&var| row[var] != NONE).filter(|_| table.rows.len() > 8)
        else {
            return table.rows.iter().all(|values| visit(values));
        };
        let build =
            || {
                let mut index: Map<Id, Vec<usize>> = Map::default();
                table.rows.iter().enumerate().for_each(|(number, values)| {
                    index.entry(values[column]).or_default().push(number)
                });
                Rc::new(index)
            };
        let index = table.indexes.borrow_mut().entry(column).or_insert_with(build).clone();
        [row[table.vars[column]], NONE]
            .iter()
            .filter_map(|value| index.get(value))
            .flatten()
            .all(|&number| visit(&table.rows[number]))
    }
}

/// Yields `row` with these bindings added, unless one conflicts. `NONE` binds nothing.
pub fn joined(row: &[Id], bindings: impl IntoIterator<Item = (Var, Id)>, sink: Sink<'_>) -> bool {
    let mut row = Solution::from_slice(row);
    let agrees =
        bindings.into_iter().all(|(var, id)| id == NONE || Arg::Var(var).unify(id, &mut row));
    !agrees || sink(&row)
}
