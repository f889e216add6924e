//! Prints a program as specialised to the schema, each rule with the rule and axioms it came from.

use super::program::{Aggregation, Clause, Program};
use super::shapes::Shape;
use super::specialise::Specialiser;
use crate::syntax::{Arg, Atom, Body, Condition, Expr, Printer};
use crate::terms::id::{Id, NONE};
use crate::terms::{Prefixes, Terms};
use std::io::{self, Write};
use std::ops::ControlFlow;

/// Whether a filter whose variables are all bound passes.
pub type FilterTest<'a> = &'a dyn Fn(&Expr, &[Id]) -> bool;

/// Writes at most `limit` members of each family.
pub fn list(
    specialiser: &Specialiser<'_>,
    terms: &Terms,
    prefixes: &Prefixes,
    test: FilterTest<'_>,
    limit: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let program = specialiser.program;
    preamble(program, terms, prefixes, out)?;
    let mut heading = String::new();
    for clause in &program.clauses {
        let printer = Printer { terms, prefixes, variables: &clause.origin.variables };
        let mut count = 0;
        let flow = specialiser.members(clause, &vec![NONE; clause.width()], &mut |row, matched| {
            let Some(line) = member(clause, row, matched, printer, test) else {
                return ControlFlow::Continue(());
            };
            let title = format!("\n# {}{}\n", clause.origin.name, method(&clause.shape));
            let title = if heading == title {
                ""
            } else {
                heading.clone_from(&title);
                &heading
            };
            count += 1;
            if count > limit {
                return ControlFlow::Break(writeln!(
                    out,
                    "{title}# … and more; raise limit to see them"
                ));
            }
            writeln!(out, "{title}{line}")
                .map_or_else(|error| ControlFlow::Break(Err(error)), ControlFlow::Continue)
        });
        flow.break_value().transpose()?;
    }
    Ok(())
}

/// Writes each clause as it is, a family as one rule.
pub fn list_as_written(
    program: &Program,
    terms: &Terms,
    prefixes: &Prefixes,
    out: &mut dyn Write,
) -> io::Result<()> {
    preamble(program, terms, prefixes, out)?;
    for clauses in program.clauses.chunk_by(|a, b| a.origin.name == b.origin.name) {
        writeln!(out, "\n# {}", clauses[0].origin.name)?;
        for clause in clauses {
            let printer = Printer { terms, prefixes, variables: &clause.origin.variables };
            writeln!(out, "{}", printer.rule(&clause.head, &clause.body))?;
        }
    }
    Ok(())
}

/// The prefixes and the aggregations.
fn preamble(
    program: &Program,
    terms: &Terms,
    prefixes: &Prefixes,
    out: &mut dyn Write,
) -> io::Result<()> {
    prefixes.iter().try_for_each(|(name, iri)| writeln!(out, "PREFIX {name}: <{iri}>"))?;
    program.aggregations.iter().try_for_each(|Aggregation { relation, aggregate, origin }| {
        let printer = Printer { terms, prefixes, variables: &origin.variables };
        let head = Atom::helper(*relation, aggregate.outputs.iter().map(|&var| Arg::Var(var)));
        writeln!(
            out,
            "\n# {}\n{} :- {} .",
            origin.name,
            printer.atom(&head),
            printer.aggregate(aggregate)
        )
    })
}

fn method(shape: &Shape) -> &'static str {
    match shape {
        Shape::Transitive(_) => " (closed by a graph algorithm)",
        _ => "",
    }
}

/// One member of a family, unless it can derive nothing new.
fn member(
    clause: &Clause,
    row: &[Id],
    matched: &[bool],
    printer: Printer<'_>,
    test: FilterTest<'_>,
) -> Option<String> {
    let bind = |var: usize| if row[var] == NONE { Arg::Var(var) } else { Arg::Const(row[var]) };
    let mut body = Body::default();
    for condition in &clause.body.conditions {
        match condition {
            Condition::Filter(expr) if expr.vars().iter().all(|&var| row[var] != NONE) => {
                test(expr, row).then_some(())?
            }
            _ => body.conditions.push(condition.clone()),
        }
    }
    let (axioms, atoms): (Vec<_>, Vec<_>) =
        clause.body.atoms.iter().zip(matched).partition(|atom| *atom.1);
    body.atoms = atoms.into_iter().map(|atom| atom.0.clone()).collect();
    let (head, body) = (clause.head.map(&bind), body.map(&bind));
    let axioms = printer.body(&Body::of(axioms.into_iter().map(|axiom| axiom.0.map(&bind))));
    let source = if axioms.is_empty() { axioms } else { format!("  # from {axioms}") };
    (!body.atoms.contains(&head)).then(|| printer.rule(&head, &body) + &source)
}
