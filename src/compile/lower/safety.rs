//! Safety: every variable must get its values from the data, so that a rule has finitely many matches.

use crate::error::Result;
use crate::syntax::{
    AggregateAtom, Atom, Body, Condition, Each, Expr, Rule, Source, Var, parse_rules,
};
use crate::terms::Terms;

/// Parses a rule document, and refuses it unless each of its rules is safe.
pub fn parse_safe_rules(source: Source<'_>, terms: &Terms) -> Result<Vec<Rule>> {
    parse_rules(source, terms, check)
}

/// An unsafe variable, with a message that says how to mend the rule.
type Unsafe = (Var, String);

fn check(rule: &Rule) -> Result<(), Unsafe> {
    let mut given = vec![false; rule.origin.variables.len()];
    for atom in &rule.aggregate_atoms {
        check_aggregate(rule, atom)?;
        for &var in &atom.outputs {
            given[var] = true;
        }
    }
    if let Some(each) = &rule.each {
        check_each(rule, each)?;
        for var in each.atoms.iter().flat_map(Atom::vars) {
            given[var] = true;
        }
    }
    let bound = bound_by(&rule.body, given);
    check_conditions(rule, &rule.body, &bound)?;
    for negation in rule.body.negations() {
        check_conditions(rule, negation, &bound_by(negation, bound.clone()))?;
    }
    let advice =
        "is in the head, but the body does not bind it; add an atom that has ?v, or BIND it";
    require(rule, rule.heads.iter().flat_map(Atom::vars), &bound, advice)
}

fn check_aggregate(rule: &Rule, atom: &AggregateAtom) -> Result<(), Unsafe> {
    let bound = bound_by(&atom.body, vec![false; rule.origin.variables.len()]);
    check_conditions(rule, &atom.body, &bound)?;
    let aggregated =
        atom.aggregates.iter().flat_map(|aggregate| &aggregate.expr).flat_map(Expr::vars);
    let advice = "is grouped on or aggregated, but no atom inside the AGGREGATE has it; add one";
    require(rule, aggregated.chain(atom.groups.iter().copied()), &bound, advice)
}

fn check_each(rule: &Rule, each: &Each) -> Result<(), Unsafe> {
    let width = rule.origin.variables.len();
    let in_atoms = |atoms: &[Atom]| bound_by(&Body::of(atoms.to_vec()), vec![false; width]);
    require(
        rule,
        [each.list],
        &in_atoms(&rule.body.atoms),
        "is the list of EACH, but no other atom has it; add one",
    )?;
    let ends = each.path.iter().flat_map(|&(from, to)| [from, to]);
    require(
        rule,
        ends,
        &in_atoms(&each.atoms),
        "ends a path, but no atom inside EACH has it; add one",
    )?;
    let outside = rule.body.vars().into_iter().chain(rule.heads.iter().flat_map(Atom::vars));
    let is_not_member: Vec<bool> = (0..width).map(|var| var != each.member).collect();
    require(
        rule,
        outside,
        &is_not_member,
        "stands for every member, so it cannot be used outside EACH; rename it",
    )
}

fn check_conditions(rule: &Rule, body: &Body, bound: &[bool]) -> Result<(), Unsafe> {
    for condition in &body.conditions {
        let advice = match condition {
            Condition::Not { .. } => {
                "occurs only under NOT; bind it with an atom outside, or make it local: NOT EXISTS ?v IN …"
            }
            _ => "is used in an expression, but nothing binds it; add an atom that has ?v",
        };
        require(rule, condition.inputs(), bound, advice)?;
    }
    Ok(())
}

/// Fails on the first of `vars` that is not allowed. In the advice, `?v` stands for that variable.
fn require(
    rule: &Rule,
    vars: impl IntoIterator<Item = Var>,
    is_allowed: &[bool],
    advice: &str,
) -> Result<(), Unsafe> {
    let Some(var) = vars.into_iter().find(|&var| !is_allowed[var]) else { return Ok(()) };
    let name = format!("?{}", rule.origin.variables[var]);
    Err((var, format!("the rule is unsafe: {name} {}", advice.replace("?v", &name))))
}

/// `bound`, plus what the atoms bind and what can be computed from that.
fn bound_by(body: &Body, mut bound: Vec<bool>) -> Vec<bool> {
    for var in body.atoms.iter().flat_map(Atom::vars) {
        bound[var] = true;
    }
    loop {
        let ready = body
            .conditions
            .iter()
            .filter(|condition| condition.inputs().iter().all(|&var| bound[var]));
        match ready.filter_map(Condition::output).find(|&var| !bound[var]) {
            Some(var) => bound[var] = true,
            None => return bound,
        }
    }
}
