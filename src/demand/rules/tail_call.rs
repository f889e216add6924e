//! Factors a tail call out of a rule. With `x` bound, `p(x, z) :- e(x, y), p(y, z)` becomes:
//!
//! ```text
//! walked(x0, x0).                             start
//! walked(x0, y) :- e(x, y), walked(x0, x).    step
//! p(x0, z) :- walked(x0, x), p(x, z).         via, whose last atom asks for exits only
//! ```

use crate::compile::{Clause, Namer};
use crate::store::Order;
use crate::syntax::{Arg, Atom, Body, Origin, Var};
use std::sync::Arc;

pub struct TailCall {
    /// The end of the head that must be bound.
    pub end: Order,
    pub step: Clause,
    /// All tail calls of one predicate and end share this clause and `via`.
    pub start: Clause,
    pub via: Clause,
}

/// How the recursive atom of a clause differs from its head.
struct TailMove {
    /// The one end in which they differ.
    end: Order,
    /// What the head has at that end, and what the recursive atom has.
    from: Var,
    to: Arg,
    /// What both have at the other end.
    passed_on: Var,
}

impl TailMove {
    fn between(head: &Atom, recursive: &Atom) -> Option<Self> {
        let [Arg::Var(subject), Arg::Var(object)] = head.args[..] else { return None };
        let keeps_subject = recursive.args[0] == head.args[0];
        let keeps_object = recursive.args[1] == head.args[1];
        if keeps_object && !keeps_subject {
            let to = recursive.args[0];
            Some(Self { end: Order::Subject, from: subject, to, passed_on: object })
        } else if keeps_subject && !keeps_object {
            let to = recursive.args[1];
            Some(Self { end: Order::Object, from: object, to, passed_on: subject })
        } else {
            None
        }
    }
}

impl TailCall {
    /// The clause's tail call, if it has one. `number` tells its predicate from others.
    pub fn of(clause: &Clause, number: usize, name: Namer<'_>) -> Option<Self> {
        let head = &clause.head;
        let (recursive, others): (Vec<Atom>, Vec<Atom>) =
            clause.body.atoms.iter().cloned().partition(|atom| atom.relation == head.relation);
        let [recursive] = &recursive[..] else { return None };
        let TailMove { end, from, to, passed_on } = TailMove::between(head, recursive)?;
        let mut body = Body { atoms: others, conditions: clause.body.conditions.clone() };
        let binds_target = to.var().is_none_or(|var| body.atoms.iter().any(|atom| atom.has(var)));
        if from == passed_on || !binds_target || body.vars().contains(&passed_on) {
            return None;
        }

        let mut variables = clause.origin.variables.clone();
        let first = Arg::Var(variables.len());
        variables.push(format!("{}_0", variables[from]));
        let origin = Arc::new(Origin { variables, ..(*clause.origin).clone() });
        let relation = name(&format!("via{number}_{}", end as usize), 2);
        let walked = |to: Arg| Atom::helper(relation, [first, to]);

        body.atoms.push(walked(Arg::Var(from)));
        let via_head = head.map(&|var| if var == from { first } else { Arg::Var(var) });
        let via_body = Body::of([walked(Arg::Var(from)), head.clone()]);
        Some(Self {
            end,
            step: Clause::new(walked(to), body, &origin),
            start: Clause::new(walked(first), Body::default(), &origin),
            via: Clause::new(via_head, via_body, &origin),
        })
    }
}
