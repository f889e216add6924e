//! Keeps recursion linear. Asked for all that one node reaches, plain demand would ask the same of
//! every node on the way, and derive a quadratic number of facts. Two rewritings prevent that.
//!
//! *Transitivity.* A path is a path and then one link, so the second atom is asked for links only.
//!
//! *Tail calls.* Under `p(x, z) :- e(x, y), p(y, z)` with `x` bound, the answers of each `y` are
//! just passed on. So a helper collects those `y`, and each is asked only for its other rules.

use crate::compile::{Clause, Shape};
use crate::store::Order;
use crate::syntax::{Arg, Var};
use std::ops::{Index, IndexMut};

/// Which of the rules for a goal are to be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum GoalMode {
    Full,
    /// All but transitivity.
    Links,
    /// All but the tail calls.
    Exits,
}

/// One value for each mode.
#[derive(Clone, Copy, Default)]
pub struct ByMode<T>(pub [T; 3]);

impl<T> Index<GoalMode> for ByMode<T> {
    type Output = T;

    fn index(&self, mode: GoalMode) -> &T {
        &self.0[mode as usize]
    }
}

impl<T> IndexMut<GoalMode> for ByMode<T> {
    fn index_mut(&mut self, mode: GoalMode) -> &mut T {
        &mut self.0[mode as usize]
    }
}

/// The part that a rule plays in recursion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RuleRole {
    Plain,
    /// It passes on the pairs of the atom with this number, so links in give links out.
    Copy(usize),
    Transitive,
    /// It ends in a tail call when only this end is bound.
    Tail(Order),
    /// It replaces a predicate's tail calls when only this end is bound. Its first atom finds the
    /// nodes that would have been called, and its second asks each of them for exits.
    Via(Order),
}

impl RuleRole {
    /// The role of a clause that has no tail call.
    pub fn of(clause: &Clause) -> Self {
        if matches!(clause.shape, Shape::Transitive(_)) {
            return Self::Transitive;
        }
        copied_atom(clause).map_or(Self::Plain, Self::Copy)
    }

    /// Whether the rule is used for a goal. `bound` is the goal's bound end, if it has just one.
    pub fn applies(self, bound: Option<Order>, mode: GoalMode) -> bool {
        match self {
            Self::Plain | Self::Copy(_) => true,
            Self::Transitive => mode != GoalMode::Links,
            Self::Tail(end) => bound != Some(end),
            Self::Via(end) => bound == Some(end) && mode != GoalMode::Exits,
        }
    }
}

/// The atom whose pairs the head repeats or inverts, if nothing else in the clause looks at them.
fn copied_atom(clause: &Clause) -> Option<usize> {
    let [Arg::Var(x), Arg::Var(z)] = clause.head.args[..] else { return None };
    // Through a view, a copy might miss a node in the middle of a path.
    if x == z || clause.reads_through_view() {
        return None;
    }
    let is_end = |var: Var| var == x || var == z;
    let atoms = &clause.body.atoms;
    let mut with_an_end = (0..atoms.len()).filter(|&number| atoms[number].vars().any(is_end));
    let number = with_an_end.next()?;
    if with_an_end.next().is_some() {
        return None;
    }

    let atom = &atoms[number];
    let is_pair =
        atom.args[..] == [Arg::Var(x), Arg::Var(z)] || atom.args[..] == [Arg::Var(z), Arg::Var(x)];
    let end_is_in_condition = clause
        .body
        .conditions
        .iter()
        .any(|condition| condition.inputs().into_iter().chain(condition.output()).any(is_end));
    let end_is_predicate =
        clause.head.relation.var().is_some_and(is_end) || atom.relation.var().is_some_and(is_end);
    if is_pair && !end_is_in_condition && !end_is_predicate { Some(number) } else { None }
}

/// Given whether each column of a goal is bound, its bound end, if it is a pair with just one.
pub fn bound_end(columns: impl IntoIterator<Item = bool>) -> Option<Order> {
    let mut columns = columns.into_iter();
    match (columns.next(), columns.next(), columns.next()) {
        (Some(true), Some(false), None) => Some(Order::Subject),
        (Some(false), Some(true), None) => Some(Order::Object),
        _ => None,
    }
}
