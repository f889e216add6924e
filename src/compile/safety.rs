//! Safety: every variable must get its values from the data, so that a rule has finitely many matches.

use crate::error::Result;
use crate::syntax::{Atom, Body, Condition, Expr, Rule, Source, Var, parse_rules};
use crate::terms::Terms;

/// Parses a rule document, and refuses it unless each of its rules is safe.
pub fn parse_safe_rules(source: Source<'_>, terms: &Terms) -> Result<Vec<Rule>> {
    parse_rules(source, terms, check)
}

/// The first unsafe variable, with a message that says how to mend it.
fn check(rule: &Rule) -> Result<(), (Var, String)> {
    let require = |vars: Vec<Var>, bound: &[bool], advice: &str| match vars
        .into_iter()
        .find(|&var| !bound[var])
    {
        Some(var) => {
            let name = format!("?{}", rule.origin.variables[var]);
            Err((var, format!("the rule is unsafe: {name} {}", advice.replace("?v", &name))))
        }
        None => Ok(()),
    };
    let require_inputs = |body: &Body, bound: &[bool]| {
        body.conditions.iter().try_for_each(|condition| {
            let advice = match condition {
                Condition::Not { .. } => "occurs only under NOT; bind it with an atom outside, or make it local: NOT EXISTS ?v IN …",
                _ => "is used in an expression, but nothing binds it; add an atom that has ?v",
            };
            require(condition.inputs(), bound, advice)
        })
    };
    let none = vec![false; rule.origin.variables.len()];
    let mut given = none.clone();
    for aggregate in &rule.aggregate_atoms {
        let bound = bound_by(&aggregate.body, none.clone());
        require_inputs(&aggregate.body, &bound)?;
        let folded = aggregate.aggregates.iter().flat_map(|fold| &fold.expr).flat_map(Expr::vars);
        let used = folded.chain(aggregate.groups.iter().copied()).collect();
        require(
            used,
            &bound,
            "is grouped on or aggregated, but no atom inside the AGGREGATE has it; add one",
        )?;
        aggregate.outputs.iter().for_each(|&var| given[var] = true);
    }
    if let Some(each) = &rule.each {
        let in_body = bound_by(&Body::of(rule.body.atoms.clone()), none.clone());
        require(
            vec![each.list],
            &in_body,
            "is the list of EACH, but no other atom has it; add one",
        )?;
        let ends: Vec<Var> = each.path.iter().flat_map(|&(from, to)| [from, to]).collect();
        require(
            ends.clone(),
            &bound_by(&Body::of(each.atoms.clone()), none),
            "ends a path, but no atom inside EACH has it; add one",
        )?;
        let outside = rule.body.vars().into_iter().chain(rule.heads.iter().flat_map(Atom::vars));
        let not_member: Vec<bool> = (0..given.len()).map(|var| var != each.member).collect();
        require(
            outside.collect(),
            &not_member,
            "stands for every member, so it cannot be used outside EACH; rename it",
        )?;
        each.atoms.iter().flat_map(Atom::vars).for_each(|var| given[var] = true);
    }
    let bound = bound_by(&rule.body, given);
    require_inputs(&rule.body, &bound)?;
    for negation in rule.body.negations() {
        require_inputs(negation, &bound_by(negation, bound.clone()))?;
    }
    let in_heads = rule.heads.iter().flat_map(Atom::vars).collect();
    require(
        in_heads,
        &bound,
        "is in the head, but the body does not bind it; add an atom that has ?v, or BIND it",
    )
}

/// `bound`, plus what the atoms bind and what can be computed from that.
fn bound_by(body: &Body, mut bound: Vec<bool>) -> Vec<bool> {
    body.atoms.iter().flat_map(Atom::vars).for_each(|var| bound[var] = true);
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
