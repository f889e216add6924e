//! Lowers a rule to clauses: one per head, with helper relations for aggregates and violations.

use super::program::{Aggregation, Clause, Program};
use crate::syntax::{AggregateAtom, Arg, Atom, Body, Condition, Expr, Op, Rule, Var, helper_key};
use crate::terms::Terms;
use crate::terms::vocabulary::TYPE;
use spargebra::algebra::Function;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// An atom of a helper relation that belongs to `rule`. It is named after the rule's logic, so that
/// the relation survives when the rule's document is replaced and the rule is not.
pub fn private_atom(rule: &Rule, role: &str, vars: &[Var], terms: &Terms) -> Atom {
    let mut hasher = DefaultHasher::new();
    rule.logic().hash(&mut hasher);
    let name = format!("{role}_{:x}", hasher.finish());
    let relation = terms.intern(&helper_key(true, &name, vars.len()));
    Atom::helper(relation, vars.iter().map(|&var| Arg::Var(var)))
}

pub fn lower(rule: Rule, terms: &Terms, program: &mut Program) {
    let origin = Arc::new(rule.origin.clone());
    let mut body = rule.body.clone();
    for (number, aggregate) in rule.aggregate_atoms.iter().enumerate() {
        let atom = private_atom(&rule, &format!("groups{number}"), &aggregate.outputs, terms);
        let relation = atom.relation.value(&[]);
        if program.aggregation(relation).is_none() {
            program.aggregations.push(Aggregation {
                relation,
                aggregate: without_literal_members(aggregate.clone(), program),
                origin: origin.clone(),
            });
        }
        body.atoms.push(atom);
    }
    if rule.heads.is_empty() {
        // A violation is its triples, so what only helpers bind does not make it another one.
        let shown = Body::of(
            body.atoms.iter().filter(|atom| !atom.is_helper() || !origin.is_built_in).cloned(),
        );
        let head = private_atom(&rule, "violation", &shown.vars(), terms);
        if program.constraints.iter().all(|&other| program.clauses[other].head != head) {
            program.constraints.push(program.clauses.len());
            program.clauses.push(Clause::new(head, body, &origin));
        }
        return;
    }
    // A computed value cannot be traced back to its inputs. If a head has nothing else, finding out
    // whether it still holds would mean trying every match of the body, so the matches are kept.
    let matched = Body::of(body.atoms.clone()).vars();
    let is_untraceable = |head: &Atom| {
        head.vars().next().is_some() && head.vars().all(|var| !matched.contains(&var))
    };
    if !matched.is_empty() && rule.heads.iter().any(is_untraceable) {
        let computed = private_atom(&rule, "computed", &body.vars(), terms);
        let matches = std::mem::replace(&mut body, Body::of([computed.clone()]));
        program.clauses.push(Clause::new(computed, matches, &origin));
    }
    program
        .clauses
        .extend(rule.heads.into_iter().map(|head| Clause::new(head, body.clone(), &origin)));
}

/// Ambient rules give classes to every literal in use, so an aggregate over all classes would count its
/// own results.
fn without_literal_members(mut aggregate: AggregateAtom, program: &Program) -> AggregateAtom {
    let has_ambient = program.clauses.iter().any(|clause| clause.origin.is_ambient);
    for atom in aggregate.body.atoms.iter().filter(|_| has_ambient) {
        if atom.relation == Arg::Const(TYPE) && atom.args[1].var().is_some() {
            let is_literal =
                Expr::Call(Op::Function(Function::IsLiteral), vec![Expr::Arg(atom.args[0])]);
            aggregate
                .body
                .conditions
                .push(Condition::Filter(Expr::Call(Op::Not, vec![is_literal])));
        }
    }
    aggregate
}
