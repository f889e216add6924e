//! Runs a plan: nested loops over the trees, choosing each next step by its count of rows.

use super::plan::{Check, Column, Plan, PlanState, PlanStep, Scan};
use super::sources::Sources;
use crate::budget::{Flow, Meter, Stop, found};
use crate::eval::expressions::{Host, Scope};
use crate::store::{Cursor, Order, Relation, Row};
use crate::syntax::Var;
use crate::terms::Terms;
use crate::terms::id::{self, Id, first, pair, second};
use smallvec::SmallVec;
use std::ops::Range;

/// Takes the matches of a join.
pub trait Visitor {
    fn visit(&mut self, row: &[Id]) -> Flow;
}

impl<F: FnMut(&[Id]) -> Flow> Visitor for F {
    #[inline]
    fn visit(&mut self, row: &[Id]) -> Flow {
        self(row)
    }
}

#[derive(Clone, Copy)]
pub struct Join<'a> {
    pub sources: Sources<'a>,
    pub terms: &'a Terms,
    pub meter: &'a Meter<'a>,
    pub host: Option<&'a dyn Host>,
}

impl<'a> Join<'a> {
    pub fn new(sources: Sources<'a>, terms: &'a Terms, meter: &'a Meter<'a>) -> Self {
        Self { sources, terms, meter, host: None }
    }

    /// Visits the matches that extend `row`, and leaves stale values in its other variables.
    pub fn run(&self, plan: &Plan, row: &mut [Id], visitor: &mut impl Visitor) -> Flow {
        let cursors = SmallVec::from_elem(AtomCursor::default(), plan.body.atoms.len());
        NestedLoops { join: self, plan, row, cursors, visitor }.enter(plan.root())?;
        Ok(())
    }

    /// Whether there is a match.
    pub fn exists(&self, plan: &Plan, row: &mut [Id]) -> Flow<bool> {
        found(self.run(plan, row, &mut FirstMatch))
    }
}

/// A named type, since a negation inside a join would otherwise need a closure of a new type at each level.
struct FirstMatch;

impl Visitor for FirstMatch {
    fn visit(&mut self, _: &[Id]) -> Flow {
        Err(Stop::Enough)
    }
}

/// Whether the loops below a state reached a match. Only a settled state asks, and for those it is exact.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Matching {
    NoMatch,
    Matched,
}

/// Where an atom last read, since its next read is usually close by.
#[derive(Clone, Copy, Default)]
struct AtomCursor<'a> {
    relation_id: Id,
    relation: Option<&'a Relation>,
    /// The order of the tree that `cursor` is in.
    order: Option<Order>,
    cursor: Cursor<'a, u64>,
    /// The id that was last followed, and where its rows start and end.
    followed: Option<Id>,
    followed_start: usize,
    followed_end: usize,
}

struct NestedLoops<'a, 'r, V> {
    join: &'r Join<'a>,
    plan: &'r Plan,
    row: &'r mut [Id],
    /// One for each atom.
    cursors: SmallVec<[AtomCursor<'a>; 4]>,
    visitor: &'r mut V,
}

impl<'a, V: Visitor> NestedLoops<'a, '_, V> {
    /// As `enter`, but the last state of a plan costs no call.
    #[inline(always)]
    fn next(&mut self, state: &PlanState) -> Flow<Matching> {
        if state.steps.is_empty() && state.checks.is_empty() {
            self.emit()
        } else {
            self.enter(state)
        }
    }

    #[inline(always)]
    fn emit(&mut self) -> Flow<Matching> {
        self.visitor.visit(self.row)?;
        Ok(Matching::Matched)
    }

    fn enter(&mut self, state: &PlanState) -> Flow<Matching> {
        for check in &state.checks {
            if !self.passes(check)? {
                return Ok(Matching::NoMatch);
            }
        }
        if state.steps.is_empty() {
            return self.emit();
        }
        let (step, rows) = self.choose_step(state);
        let meter = self.join.meter;
        meter.spend(1)?;
        if rows.is_empty() {
            return Ok(Matching::NoMatch);
        }
        let needs_all_rows = !state.is_settled && !step.is_test;
        let is_over_rows = !matches!(step.scan, Scan::Partitions { .. });
        if meter.splits(rows.len()) && needs_all_rows && is_over_rows {
            meter.share(rows, |block| self.scan(state, step, block).map(drop))?;
            return Ok(Matching::NoMatch);
        }
        self.scan(state, step, rows)
    }

    /// The step with the fewest rows under the current bindings, and the positions of those rows.
    #[inline(always)]
    fn choose_step<'s>(&mut self, state: &'s PlanState) -> (&'s PlanStep, Range<usize>) {
        if let Some(&kept) = state.kept_choice.as_ref().and_then(|choice| choice.get()) {
            return (&state.steps[kept], self.open(&state.steps[kept]));
        }
        let mut best = 0;
        let mut rows = self.open(&state.steps[0]);
        for (number, step) in state.steps.iter().enumerate().skip(1) {
            if rows.len() <= 1 {
                break;
            }
            let other = self.open(step);
            if other.len() < rows.len() {
                best = number;
                rows = other;
            }
        }
        if let Some(kept) = &state.kept_choice
            && !rows.is_empty()
        {
            // Another thread may have chosen first, and all threads must walk the same loops.
            best = *kept.get_or_init(|| best);
            rows = self.open(&state.steps[best]);
        }
        (&state.steps[best], rows)
    }

    fn passes(&mut self, check: &Check) -> Flow<bool> {
        let scope = Scope {
            terms: self.join.terms,
            row: self.row,
            host: self.join.host,
            budget: self.join.meter.budget,
        };
        match check {
            Check::Filter(expr) => Ok(scope.holds(expr)),
            Check::Compare(expr, target) => Ok(scope.gives(expr, target.value(self.row))),
            Check::Assign(expr, var) => {
                let Some(term) = scope.term(expr) else { return Ok(false) };
                self.row[*var] = term;
                Ok(true)
            }
            Check::Absent(plan) => {
                let Sources { negated, view, .. } = self.join.sources;
                let join = Join { sources: Sources { view, ..Sources::of(negated) }, ..*self.join };
                Ok(!join.exists(plan, self.row)?)
            }
        }
    }

    /// The positions of the step's rows. For `Partitions`, only their number counts, as a cost.
    #[inline]
    fn open(&mut self, step: &PlanStep) -> Range<usize> {
        let store = self.join.sources.of_atom(step.atom, self.plan.seed);
        let order = match step.scan {
            Scan::Partitions { has_bound_end, .. } => {
                let is_cheap = has_bound_end || self.plan.seed == Some(step.atom);
                let cost = if is_cheap { store.relation_count() } else { store.len() };
                return 0..cost;
            }
            Scan::Follow { order, .. } | Scan::All { order, .. } => order,
            _ => Order::Subject,
        };
        let atom = &mut self.cursors[step.atom];
        let id = step.relation.value(self.row);
        if atom.relation_id != id {
            atom.relation_id = id;
            atom.relation = store.get(id);
            atom.order = None;
        }
        let Some(relation) = atom.relation else { return 0..0 };
        if atom.order != Some(order) {
            atom.order = Some(order);
            atom.cursor = relation.by(order).cursor();
            atom.followed = None;
        }
        match &step.scan {
            Scan::Lookup(s, o) => {
                0..usize::from(atom.cursor.contains(&pair(s.value(self.row), o.value(self.row))))
            }
            Scan::Follow { from, .. } => {
                let from = from.value(self.row);
                if atom.followed != Some(from) {
                    atom.followed = Some(from);
                    Range { start: atom.followed_start, end: atom.followed_end } =
                        atom.cursor.starting_with(from);
                }
                atom.followed_start..atom.followed_end
            }
            Scan::Wide { rotation, prefix, .. } => {
                let prefix = prefix.iter().map(|arg| arg.value(self.row)).collect();
                relation.rotated(*rotation).cursor().with_prefix(prefix)
            }
            _ => 0..relation.len(),
        }
    }

    fn each_partition(
        &mut self,
        state: &PlanState,
        step: &PlanStep,
        predicate: Var,
    ) -> Flow<Matching> {
        let next = self.plan.after(state, step);
        for (id, _) in self.join.sources.of_atom(step.atom, self.plan.seed).partitions() {
            self.row[predicate] = id;
            let matching = self.enter(next)?;
            if matching == Matching::Matched && state.is_settled {
                return Ok(matching);
            }
        }
        Ok(Matching::NoMatch)
    }

    fn scan(&mut self, state: &PlanState, step: &PlanStep, rows: Range<usize>) -> Flow<Matching> {
        let AtomCursor { relation_id, relation, cursor, .. } = self.cursors[step.atom];
        // A view is of triples, so it hides no row of a helper.
        let view = if id::is_helper(relation_id) { None } else { self.join.sources.view };
        let shows = |order: Order, row: u64| {
            view.is_none_or(|view| view.shows_pair(relation_id, order.turn(row)))
        };
        match step.scan {
            Scan::Lookup(s, o) => {
                if !shows(Order::Subject, pair(s.value(self.row), o.value(self.row))) {
                    return Ok(Matching::NoMatch);
                }
                self.next(self.plan.after(state, step))
            }
            Scan::Follow { order, to, .. } => {
                self.each_row(cursor, rows, state, step, |row, &key| {
                    row[to] = second(key);
                    shows(order, key)
                })
            }
            Scan::All { order, first: a, second: b, once_each } => {
                let mut last = None;
                self.each_row(cursor, rows, state, step, |row, &key| {
                    let is_repeat = once_each && last == Some(first(key));
                    if is_repeat || !shows(order, key) {
                        return false;
                    }
                    last = Some(first(key));
                    row[a] = first(key);
                    row[b] = second(key);
                    true
                })
            }
            Scan::Loops(var) => self.each_row(cursor, rows, state, step, |row, &key| {
                row[var] = first(key);
                first(key) == second(key) && shows(Order::Subject, key)
            }),
            Scan::Wide { rotation, ref prefix, ref rest } => {
                let Some(relation) = relation else { return Ok(Matching::NoMatch) };
                let cursor = relation.rotated(rotation).cursor();
                self.each_row(cursor, rows, state, step, |row, key: &Row| {
                    bind_columns(rest, &key[prefix.len()..], row)
                })
            }
            Scan::Partitions { predicate, .. } => self.each_partition(state, step, predicate),
        }
    }

    /// Goes on from each row that `bind` accepts.
    #[inline(always)]
    fn each_row<K: Ord + Clone>(
        &mut self,
        mut cursor: Cursor<'a, K>,
        mut rows: Range<usize>,
        state: &PlanState,
        step: &PlanStep,
        mut bind: impl FnMut(&mut [Id], &K) -> bool,
    ) -> Flow<Matching> {
        let next = self.plan.after(state, step);
        while !rows.is_empty() {
            let slice = cursor.slice(&rows);
            rows.start += slice.len();
            for key in slice {
                if !bind(self.row, key) {
                    continue;
                }
                let matching = self.next(next)?;
                if step.is_test || (matching == Matching::Matched && state.is_settled) {
                    return Ok(matching);
                }
            }
            self.join.meter.spend(slice.len())?;
        }
        Ok(Matching::NoMatch)
    }
}

/// Binds the columns of a wide row, and returns whether those that were bound already agree.
fn bind_columns(columns: &[Column], ids: &[Id], row: &mut [Id]) -> bool {
    for (column, &id) in columns.iter().zip(ids) {
        match *column {
            Column::Bind(var) => row[var] = id,
            Column::Test(arg) if arg.value(row) != id => return false,
            Column::Test(_) => {}
        }
    }
    true
}
