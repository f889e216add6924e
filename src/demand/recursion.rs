//! Keeps recursion linear. Asked for all that one node reaches, plain demand would ask the same of
//! every node on the way, and derive a quadratic number of facts. Two rewritings prevent that.
//!
//! *Transitivity.* A path is a path and then one link, so the second atom is asked for links only.
//!
//! *Tail calls.* Under `p(x, z) :- e(x, y), p(y, z)` with `x` bound, the answers of each `y` are
//! just passed on. So a helper collects those `y`, and each is asked only for its other rules.

use crate::compile::{Clause, Namer, Shape};
use crate::store::Order;
use crate::syntax::{Arg, Atom, Body, Origin};
use std::sync::Arc;

/// Which of the rules for a goal are to be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Mode {
    Full,
    /// All but transitivity.
    Links,
    /// All but the tail calls.
    Exits,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Plain,
    /// It passes on the pairs of this atom, so that links in give links out.
    Copy(usize),
    Transitive,
    /// It ends in a tail call when only this end is bound.
    Tail(Order),
    /// It stands for a predicate's tail calls then. Its last atom asks for exits.
    Via(Order),
}

impl Kind {
    pub fn of(clause: &Clause) -> Self {
        let ends: Vec<usize> = clause.head.args.iter().filter_map(|arg| arg.var()).collect();
        let (atoms, has_end) = (&clause.body.atoms, |var: &usize| ends.contains(var));
        let mut touching = (0..atoms.len()).filter(|&n| atoms[n].vars().any(|var| has_end(&var)));
        match (&clause.shape, touching.next(), touching.next(), &ends[..]) {
            (Shape::Transitive(_), ..) => Self::Transitive,
            // Through a view, a copy might miss a node in the middle of a path.
            (_, Some(only), None, &[x, z])
                if x != z && clause.head.args.len() == 2 && !clause.reads_through_view() =>
            {
                let is_pair =
                    [[x, z], [z, x]].iter().any(|ends| atoms[only].args[..] == ends.map(Arg::Var));
                let is_free = !clause
                    .body
                    .conditions
                    .iter()
                    .flat_map(|c| c.inputs().into_iter().chain(c.output()))
                    .any(|var| has_end(&var));
                let names = [clause.head.relation, atoms[only].relation];
                if is_pair
                    && is_free
                    && !names.iter().filter_map(|name| name.var()).any(|var| has_end(&var))
                {
                    Self::Copy(only)
                } else {
                    Self::Plain
                }
            }
            _ => Self::Plain,
        }
    }

    /// `bound` is the one end of the goal that is bound, if just one is.
    pub fn applies(self, bound: Option<Order>, mode: Mode) -> bool {
        match self {
            Self::Plain | Self::Copy(_) => true,
            Self::Transitive => mode != Mode::Links,
            Self::Tail(end) => bound != Some(end),
            Self::Via(end) => bound == Some(end) && mode != Mode::Exits,
        }
    }
}

/// For a goal with these columns bound, the one end that is.
pub fn bound_end(columns: impl IntoIterator<Item = bool>) -> Option<Order> {
    let mut columns = columns.into_iter();
    match (columns.next(), columns.next(), columns.next()) {
        (Some(true), Some(false), None) => Some(Order::Subject),
        (Some(false), Some(true), None) => Some(Order::Object),
        _ => None,
    }
}

pub struct TailCall {
    /// The end of the head that must be bound.
    pub end: Order,
    /// Walks from a start to the next node that is called.
    pub step: Clause,
    /// The two clauses that all tail calls of this predicate and end share.
    pub start: Clause,
    pub via: Clause,
}

impl TailCall {
    /// `number` tells the clause's predicate from others.
    pub fn of(clause: &Clause, number: usize, name: Namer<'_>) -> Option<Self> {
        let (head, [Arg::Var(a), Arg::Var(b)]) = (&clause.head, &clause.head.args[..]) else {
            return None;
        };
        let (calls, rest): (Vec<Atom>, Vec<Atom>) =
            clause.body.atoms.iter().cloned().partition(|atom| atom.relation == head.relation);
        let [call] = &calls[..] else { return None };
        let (end, from, kept, next) =
            match [0, 1].map(|column| call.args[column] == head.args[column]) {
                [false, true] => (Order::Subject, *a, *b, call.args[0]),
                [true, false] => (Order::Object, *b, *a, call.args[1]),
                _ => return None,
            };
        let mut body = Body { atoms: rest, conditions: clause.body.conditions.clone() };
        let is_bound = next.var().is_none_or(|var| body.atoms.iter().any(|atom| atom.has(var)));
        (from != kept && is_bound && !body.vars().contains(&kept)).then_some(())?;

        let mut variables = clause.origin.variables.clone();
        variables.push(format!("{}_0", variables[from]));
        let (first, from) = (Arg::Var(variables.len() - 1), Arg::Var(from));
        let origin = Arc::new(Origin { variables, ..(*clause.origin).clone() });
        let walked =
            |to: Arg| Atom::helper(name(&format!("via{number}_{}", end as usize), 2), [first, to]);
        body.atoms.push(walked(from));
        Some(Self {
            end,
            step: Clause::new(walked(next), body, &origin),
            start: Clause::new(walked(first), Body::default(), &origin),
            via: Clause::new(
                head.map(&|var| if Arg::Var(var) == from { first } else { Arg::Var(var) }),
                Body::of([walked(from), head.clone()]),
                &origin,
            ),
        })
    }
}
