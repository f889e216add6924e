//! Runs a plan: nested loops over the trees, choosing each next step by its count of rows.

use super::plan::{Check, Column, Plan, PlanState, PlanStep, Scan};
use crate::budget::Meter;
use crate::eval::expressions::{Host, Scope};
use crate::eval::view::View;
use crate::store::{Cursor, Order, Relation, Row, Store};
use crate::syntax::Body;
use crate::terms::Terms;
use crate::terms::id::{self, Id, NONE, first, pair, second};
use smallvec::SmallVec;
use std::cmp::Ordering;
use std::ops::Range;

/// Where each atom reads.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// For the atoms before the plan's seed.
    pub before: &'a Store,
    pub seed: &'a Store,
    /// For the atoms after the seed, and for all if there is none.
    pub after: &'a Store,
    pub negated: &'a Store,
    /// If present, triples that it does not show are skipped.
    pub view: Option<View<'a>>,
}

impl<'a> Sources<'a> {
    pub fn of(store: &'a Store) -> Self {
        Self { before: store, seed: store, after: store, negated: store, view: None }
    }

    #[inline]
    pub fn of_atom(&self, atom: usize, seed: Option<usize>) -> &'a Store {
        match seed.map(|seed| atom.cmp(&seed)) {
            Some(Ordering::Less) => self.before,
            Some(Ordering::Equal) => self.seed,
            _ => self.after,
        }
    }
}

/// Facts that are not at hand, but derived or fetched when a join needs them.
pub trait Supplier {
    /// A store in which the body has all its matches that agree with `row`. `None` if the budget
    /// has a failure.
    fn supply(&self, body: &Body, row: &[Id]) -> Option<Store>;
}

pub trait Visitor {
    /// Takes a match, and returns whether to go on.
    fn visit(&mut self, row: &[Id]) -> bool;
}

impl<F: FnMut(&[Id]) -> bool> Visitor for F {
    #[inline]
    fn visit(&mut self, row: &[Id]) -> bool {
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

    /// Visits the matches that extend `row`, and leaves stale values in its other variables. Returns
    /// false if the visitor or the meter stopped it.
    pub fn run(&self, plan: &Plan, row: &mut [Id], visitor: &mut impl Visitor) -> bool {
        let slots = SmallVec::from_elem(AtomCursor::default(), plan.body.atoms.len());
        NestedLoops { join: self, plan, row, slots, visitor }.enter(plan.root()) != Matching::Stop
    }

    /// Whether there is a match; `None` if the meter stopped the search.
    pub fn exists(&self, plan: &Plan, row: &mut [Id]) -> Option<bool> {
        let mut witness = Witness(false);
        (self.run(plan, row, &mut witness) || witness.0).then_some(witness.0)
    }
}

struct Witness(bool);

impl Visitor for Witness {
    fn visit(&mut self, _: &[Id]) -> bool {
        self.0 = true;
        false
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Matching {
    NoMatch,
    Matched,
    Stop,
}

/// Where an atom last read, since its next read is usually close by.
#[derive(Clone, Copy, Default)]
struct AtomCursor<'a> {
    id: Id,
    order: Option<Order>,
    relation: Option<&'a Relation>,
    cursor: Cursor<'a, u64>,
    /// The id that was last followed, and where its rows start and end.
    followed: (Id, usize, usize),
}

struct NestedLoops<'a, 'r, V> {
    join: &'r Join<'a>,
    plan: &'r Plan,
    row: &'r mut [Id],
    slots: SmallVec<[AtomCursor<'a>; 4]>,
    visitor: &'r mut V,
}

impl<'a, V: Visitor> NestedLoops<'a, '_, V> {
    #[inline(always)]
    fn next(&mut self, state: &PlanState) -> Matching {
        if state.steps.is_empty() && state.checks.is_empty() {
            self.emit()
        } else {
            self.enter(state)
        }
    }

    #[inline(always)]
    fn emit(&mut self) -> Matching {
        if self.visitor.visit(self.row) { Matching::Matched } else { Matching::Stop }
    }

    fn enter(&mut self, state: &PlanState) -> Matching {
        for check in &state.checks {
            match self.check(check) {
                Some(true) => {}
                Some(false) => return Matching::NoMatch,
                None => return Matching::Stop,
            }
        }
        let kept = state.kept_choice.as_ref().and_then(|choice| choice.get());
        let (mut choice, mut rows) = match kept.copied().or((!state.steps.is_empty()).then_some(0))
        {
            Some(choice) => (choice, self.open(&state.steps[choice])),
            None => return self.emit(),
        };
        if kept.is_none() {
            for (number, step) in state.steps.iter().enumerate().skip(1) {
                if rows.len() <= 1 {
                    break;
                }
                let other = self.open(step);
                if other.len() < rows.len() {
                    (choice, rows) = (number, other);
                }
            }
            if let Some(kept) = state.kept_choice.as_ref().filter(|_| !rows.is_empty()) {
                choice = *kept.get_or_init(|| choice);
                rows = self.open(&state.steps[choice]);
            }
        }
        let (step, meter) = (&state.steps[choice], self.join.meter);
        if !meter.spend(1) {
            Matching::Stop
        } else if rows.is_empty() {
            Matching::NoMatch
        } else if let Scan::Partitions { predicate, .. } = step.scan {
            self.partitions(state, step, predicate)
        } else if meter.splits(rows.len()) && !state.is_settled && !step.is_test {
            if meter.share(rows, |block| self.scan(state, step, block) != Matching::Stop) {
                Matching::NoMatch
            } else {
                Matching::Stop
            }
        } else {
            self.scan(state, step, rows)
        }
    }

    fn check(&mut self, check: &Check) -> Option<bool> {
        let scope = Scope {
            terms: self.join.terms,
            row: self.row,
            host: self.join.host,
            budget: self.join.meter.budget,
        };
        Some(match check {
            Check::Filter(expr) => scope.holds(expr),
            Check::Compare(expr, target) => scope.gives(expr, target.value(self.row)),
            Check::Assign(expr, var) => {
                self.row[*var] = scope.term(expr).unwrap_or(NONE);
                self.row[*var] != NONE
            }
            Check::Absent(plan) => {
                let Sources { negated, view, .. } = self.join.sources;
                !Join { sources: Sources { view, ..Sources::of(negated) }, ..*self.join }
                    .exists(plan, self.row)?
            }
        })
    }

    /// The positions of the step's rows. For `Partitions`, only their number counts, as a cost.
    #[inline]
    fn open(&mut self, step: &PlanStep) -> Range<usize> {
        let store = self.join.sources.of_atom(step.atom, self.plan.seed);
        let order = match step.scan {
            Scan::Partitions { has_bound_end, .. } => {
                let is_cheap = has_bound_end || self.plan.seed == Some(step.atom);
                return 0..if is_cheap { store.relation_count() } else { store.len() };
            }
            Scan::Follow { order, .. } | Scan::All { order, .. } => order,
            _ => Order::Subject,
        };
        let (slot, id) = (&mut self.slots[step.atom], step.relation.value(self.row));
        if slot.id != id {
            (slot.id, slot.order, slot.relation) = (id, None, store.get(id));
        }
        let Some(relation) = slot.relation else { return 0..0 };
        if slot.order != Some(order) {
            (slot.order, slot.cursor, slot.followed.0) =
                (Some(order), relation.by(order).cursor(), Id::MAX);
        }
        match &step.scan {
            Scan::Lookup(s, o) => {
                0..usize::from(slot.cursor.contains(&pair(s.value(self.row), o.value(self.row))))
            }
            Scan::Follow { from, .. } => {
                let from = from.value(self.row);
                if slot.followed.0 != from {
                    let rows = slot.cursor.starting_with(from);
                    slot.followed = (from, rows.start, rows.end);
                }
                slot.followed.1..slot.followed.2
            }
            Scan::Wide { rotation, prefix, .. } => relation
                .rotated(*rotation)
                .cursor()
                .with_prefix(prefix.iter().map(|arg| arg.value(self.row)).collect()),
            _ => 0..relation.len(),
        }
    }

    fn partitions(&mut self, state: &PlanState, step: &PlanStep, predicate: usize) -> Matching {
        let next = self.plan.after(state, step);
        for (id, _) in self.join.sources.of_atom(step.atom, self.plan.seed).partitions() {
            self.row[predicate] = id;
            match self.enter(next) {
                Matching::NoMatch => {}
                Matching::Matched if !state.is_settled => {}
                flow => return flow,
            }
        }
        Matching::NoMatch
    }

    fn scan(&mut self, state: &PlanState, step: &PlanStep, rows: Range<usize>) -> Matching {
        let (next, slot) = (self.plan.after(state, step), self.slots[step.atom]);
        let view = self.join.sources.view.filter(|_| !id::is_helper(slot.id));
        let shows = |order: Order, row: u64| {
            view.is_none_or(|view| view.shows_pair(slot.id, order.turn(row)))
        };
        match (&step.scan, slot.relation) {
            (&Scan::Lookup(s, o), _)
                if shows(Order::Subject, pair(s.value(self.row), o.value(self.row))) =>
            {
                self.next(next)
            }
            (&Scan::Follow { order, to, .. }, _) => {
                self.each(slot.cursor, rows, state, step, next, |row, &key| {
                    row[to] = second(key);
                    shows(order, key)
                })
            }
            (&Scan::All { order, first: a, second: b, once_each }, _) => {
                let mut last = NONE;
                self.each(slot.cursor, rows, state, step, next, |row, &key| {
                    let is_wanted = !(once_each && first(key) == last) && shows(order, key);
                    if is_wanted {
                        (row[a], row[b], last) = (first(key), second(key), first(key));
                    }
                    is_wanted
                })
            }
            (&Scan::Loops(var), _) => {
                self.each(slot.cursor, rows, state, step, next, |row, &key| {
                    row[var] = first(key);
                    first(key) == second(key) && shows(Order::Subject, key)
                })
            }
            (Scan::Wide { rotation, prefix, rest }, Some(relation)) => self.each(
                relation.rotated(*rotation).cursor(),
                rows,
                state,
                step,
                next,
                |row, key: &Row| {
                    rest.iter().zip(&key[prefix.len()..]).all(|(column, &id)| match *column {
                        Column::Bind(var) => {
                            row[var] = id;
                            true
                        }
                        Column::Test(arg) => arg.value(row) == id,
                    })
                },
            ),
            _ => Matching::NoMatch,
        }
    }

    /// Goes on from each row that `bind` accepts.
    #[inline(always)]
    fn each<K: Ord + Clone>(
        &mut self,
        mut cursor: Cursor<'a, K>,
        mut rows: Range<usize>,
        state: &PlanState,
        step: &PlanStep,
        next: &PlanState,
        mut bind: impl FnMut(&mut [Id], &K) -> bool,
    ) -> Matching {
        while !rows.is_empty() {
            let slice = cursor.slice(&rows);
            rows.start += slice.len();
            for key in slice {
                if bind(self.row, key) {
                    match self.next(next) {
                        Matching::Stop => return Matching::Stop,
                        flow if step.is_test || flow == Matching::Matched && state.is_settled => {
                            return flow;
                        }
                        _ => {}
                    }
                }
            }
            if !self.join.meter.spend(slice.len()) {
                return Matching::Stop;
            }
        }
        Matching::NoMatch
    }
}
