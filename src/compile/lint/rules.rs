//! Finds what is surely a slip in users' rules.

use super::warnings::{WarningKind, Warnings};
use crate::compile::program::Program;
use crate::syntax::{Arg, Body, Condition, Expr, Op, Rule};
use crate::terms::Terms;
use crate::terms::id::Id;
use crate::terms::key::USERS_HELPER;
use crate::values::fault_of_call;
use std::collections::BTreeSet;

const UNDEFINED: WarningKind = WarningKind {
    name: "undefined-helper",
    message: "no rule derives these helper relations, with this number of arguments, so they are empty",
};

pub const BAD_CALL: WarningKind =
    WarningKind { name: "bad-call", message: "the call has no value" };

/// Notes the calls in a rule that can have no value.
pub fn note_bad_calls(rule: &Rule, terms: &Terms, warnings: &mut Warnings) {
    for body in rule.aggregate_atoms.iter().map(|atom| &atom.body).chain([&rule.body]) {
        note_bad_calls_in(body, terms, warnings);
    }
}

fn note_bad_calls_in(body: &Body, terms: &Terms, warnings: &mut Warnings) {
    for condition in &body.conditions {
        match condition {
            Condition::Not { body, .. } => note_bad_calls_in(body, terms, warnings),
            Condition::Filter(expr) | Condition::Bind(expr, _) => expr.walk(&mut |expr| {
                let Expr::Call(Op::Function(function), operands) = expr else { return };
                let constant = |place: usize| match operands[place] {
                    Expr::Arg(Arg::Const(term)) => Some(terms.parts(term)),
                    _ => None,
                };
                if let Some(reason) = fault_of_call(*function, constant, operands.len()) {
                    warnings.note(BAD_CALL, || reason);
                }
            }),
        }
    }
}

/// Notes the helpers that users' rules read and none derives.
pub fn note_undefined_helpers(program: &Program, terms: &Terms, warnings: &mut Warnings) {
    let of_clauses = program
        .clauses
        .iter()
        .flat_map(|clause| clause.body.atoms.iter().chain(clause.body.negated_atoms()));
    let of_aggregations =
        program.aggregations.iter().flat_map(|aggregation| &aggregation.atom.body.atoms);
    let read: BTreeSet<Id> =
        of_clauses.chain(of_aggregations).filter_map(|atom| atom.relation.constant()).collect();
    for relation in read {
        if let Some(name) = terms.key(relation).strip_prefix(USERS_HELPER)
            && program.producers(relation).next().is_none()
        {
            warnings.note(UNDEFINED, || name.into());
        }
    }
}
