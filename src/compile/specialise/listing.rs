//! Prints a program, as it is or as specialised to the schema.

use super::members::{Member, Specialiser};
use crate::compile::program::{Aggregation, Clause, Program, Shape};
use crate::syntax::{Arg, Atom, Body, Condition, Expr, Origin, Printer};
use crate::terms::id::{Id, UNBOUND};
use crate::terms::{Prefixes, Terms};
use std::io::{self, Write};

pub struct Listing<'a> {
    pub terms: &'a Terms,
    pub prefixes: &'a Prefixes,
    pub out: &'a mut dyn Write,
}

/// Whether a filter whose variables are all bound passes.
pub type FilterTest<'a> = &'a dyn Fn(&Expr, &[Id]) -> bool;

enum FamilyCut {
    AtLimit,
    Failed(io::Error),
}

impl<'a> Listing<'a> {
    /// Writes at most `limit` members of each family, each with the axioms that it comes from.
    pub fn specialised(
        mut self,
        specialiser: &Specialiser<'_>,
        passes: FilterTest<'_>,
        limit: usize,
    ) -> io::Result<()> {
        self.preamble(specialiser.program)?;
        let mut last_heading = String::new();
        for clause in &specialiser.program.clauses {
            let printer = self.printer(&clause.origin);
            let method = if matches!(clause.shape, Shape::Transitive(_)) {
                " (closed by a graph algorithm)"
            } else {
                ""
            };
            let heading = format!("\n# {}{method}", clause.origin.name);
            let mut count = 0;
            let listed =
                specialiser.try_for_each_member(clause, &clause.unbound_row(), &mut |member| {
                    let Some(line) = print_member(clause, member, printer, passes) else {
                        return Ok(());
                    };
                    if last_heading != heading {
                        last_heading.clone_from(&heading);
                        writeln!(self.out, "{heading}").map_err(FamilyCut::Failed)?;
                    }
                    if count == limit {
                        return Err(FamilyCut::AtLimit);
                    }
                    count += 1;
                    writeln!(self.out, "{line}").map_err(FamilyCut::Failed)
                });
            match listed {
                Ok(()) => {}
                Err(FamilyCut::AtLimit) => {
                    writeln!(self.out, "# … and more; raise limit to see them")?
                }
                Err(FamilyCut::Failed(error)) => return Err(error),
            }
        }
        Ok(())
    }

    /// Writes each clause as it is, a family as one rule.
    pub fn write_clauses(mut self, program: &Program) -> io::Result<()> {
        self.preamble(program)?;
        for clauses in program.clauses.chunk_by(|a, b| a.origin.name == b.origin.name) {
            writeln!(self.out, "\n# {}", clauses[0].origin.name)?;
            for clause in clauses {
                let rule = self.printer(&clause.origin).rule(&clause.head, &clause.body);
                writeln!(self.out, "{rule}")?;
            }
        }
        Ok(())
    }

    /// The prefixes and the aggregations.
    fn preamble(&mut self, program: &Program) -> io::Result<()> {
        for (name, iri) in self.prefixes.iter() {
            writeln!(self.out, "PREFIX {name}: <{iri}>")?;
        }
        for Aggregation { relation, atom, origin } in &program.aggregations {
            let printer = self.printer(origin);
            let head = printer.atom(&Atom::helper_over(*relation, &atom.outputs));
            writeln!(
                self.out,
                "\n# {}\n{head} :- {} .",
                origin.name,
                printer.aggregate_atom(atom)
            )?;
        }
        Ok(())
    }

    fn printer<'p>(&self, origin: &'p Origin) -> Printer<'p>
    where
        'a: 'p,
    {
        Printer { terms: self.terms, prefixes: self.prefixes, variables: &origin.variables }
    }
}

/// One member of a family, unless it can derive nothing new.
fn print_member(
    clause: &Clause,
    Member { row, is_axiom }: Member<'_>,
    printer: Printer<'_>,
    passes: FilterTest<'_>,
) -> Option<String> {
    let mut body = Body::default();
    for condition in &clause.body.conditions {
        match condition {
            Condition::Filter(expr) if expr.vars().iter().all(|&var| row[var] != UNBOUND) => {
                if !passes(expr, row) {
                    return None;
                }
            }
            _ => body.conditions.push(condition.clone()),
        }
    }
    let mut axioms = Body::default();
    for (atom, &is_axiom) in clause.body.atoms.iter().zip(is_axiom) {
        if is_axiom {
            axioms.atoms.push(atom.clone());
        } else {
            body.atoms.push(atom.clone());
        }
    }
    let bind = |var| Arg::under(var, row);
    let (head, body) = (clause.head.map(&bind), body.map(&bind));
    if body.atoms.contains(&head) {
        return None;
    }
    let rule = printer.rule(&head, &body);
    if axioms.atoms.is_empty() {
        return Some(rule);
    }
    Some(format!("{rule}  # from {}", printer.body(&axioms.map(&bind))))
}
