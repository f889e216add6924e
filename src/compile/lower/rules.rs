//! Lowers each rule to clauses: one per head, with helper relations for aggregates and violations.

use super::helpers::private_atom;
use super::lists::unroll;
use crate::compile::program::{Aggregation, Clause, Program};
use crate::syntax::{AggregateAtom, Arg, Atom, Body, Condition, Expr, Op, Rule};
use crate::terms::Terms;
use crate::terms::vocabulary::TYPE;
use crate::values::{Function, TermFunction};
use std::sync::Arc;

pub fn compile_rules<'a>(rules: impl IntoIterator<Item = &'a Rule>, terms: &Terms) -> Program {
    let mut program = Program::default();
    for rule in rules {
        program.rules += 1;
        program.has_users_rules |= !rule.origin.is_built_in;
        for rule in unroll(rule, terms, &mut program.split_helpers) {
            lower(rule, terms, &mut program);
        }
    }
    program.indexed()
}

fn lower(rule: Rule, terms: &Terms, program: &mut Program) {
    let origin = Arc::new(rule.origin.clone());
    let mut body = rule.body.clone();
    for (number, atom) in rule.aggregate_atoms.iter().enumerate() {
        let groups = private_atom(&rule, &format!("groups{number}"), &atom.outputs, terms);
        let relation = groups.relation.value(&[]);
        if program.aggregation(relation).is_none() {
            let atom = without_literal_members(atom.clone(), program);
            program.aggregations.push(Aggregation { relation, atom, origin: origin.clone() });
        }
        body.atoms.push(groups);
    }
    if rule.heads.is_empty() {
        // A violation is its triples, so what only helpers bind does not make it another one.
        let shown = Body::of(origin.shown_atoms(&body).cloned());
        let head = private_atom(&rule, "violation", &shown.vars(), terms);
        if program.constraint_clauses().all(|other| other.head != head) {
            program.constraints.push(program.clauses.len());
            program.clauses.push(Clause::new(head, body, &origin));
        }
        return;
    }
    if has_untraceable_head(&rule, &body) {
        let computed = private_atom(&rule, "computed", &body.vars(), terms);
        program.clauses.push(Clause::new(computed.clone(), body, &origin));
        body = Body::of([computed]);
    }
    for head in rule.heads {
        program.clauses.push(Clause::new(head, body.clone(), &origin));
    }
}

/// A computed value cannot be traced back to its inputs. If a head has nothing else, finding out whether
/// it still holds would mean trying every match of the body, so the matches must be kept.
fn has_untraceable_head(rule: &Rule, body: &Body) -> bool {
    let matched = Body::of(body.atoms.clone()).vars();
    let is_all_computed = |head: &Atom| {
        head.vars().next().is_some() && head.vars().all(|var| !matched.contains(&var))
    };
    !matched.is_empty() && rule.heads.iter().any(is_all_computed)
}

/// Ambient rules give classes to every literal in use, so an aggregate over all classes would count its
/// own results.
fn without_literal_members(mut aggregate: AggregateAtom, program: &Program) -> AggregateAtom {
    if !program.clauses.iter().any(|clause| clause.origin.is_ambient) {
        return aggregate;
    }
    for atom in &aggregate.body.atoms {
        if atom.relation == Arg::Const(TYPE) && atom.args[1].var().is_some() {
            let is_literal = Expr::Call(
                Op::Function(Function::Term(TermFunction::IsLiteral)),
                vec![Expr::Arg(atom.args[0])],
            );
            aggregate
                .body
                .conditions
                .push(Condition::Filter(Expr::Call(Op::Not, vec![is_literal])));
        }
    }
    aggregate
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::lower::safety::parse_safe_rules;
    use crate::compile::program::Shape;
    use crate::syntax::{RuleSet, Source};
    use crate::terms::{Dictionary, Prefixes};

    #[test]
    fn the_rules_that_replace_equals_run_as_graph_algorithms() {
        for (ruleset, spares_literals) in [(RuleSet::Owl2Rl, true), (RuleSet::Owl2RlFull, false)] {
            let (terms, prefixes) = (Terms::new(Dictionary::default()), &Prefixes::default());
            let source = Source {
                name: ruleset.name(),
                text: ruleset.text(),
                prefixes,
                is_built_in: true,
                is_stored: false,
            };
            let rules = parse_safe_rules(source, &terms).expect("safe rules");
            let clauses = compile_rules(&rules, &terms).clauses;
            for name in ["eq-rep-s", "eq-rep-o"] {
                let clause = clauses.iter().find(|clause| clause.origin.name == name).expect(name);
                let Shape::Inheritance(shape) = &clause.shape else { panic!("{name} is a join") };
                assert_eq!(shape.spares_literals, spares_literals);
            }
        }
    }
}
