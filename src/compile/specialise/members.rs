//! Spells out the members of a family, each a rule over single predicates and classes.

use crate::compile::program::{Clause, Program};
use crate::error::Result;
use crate::store::Store;
use crate::syntax::{Atom, Condition, Expr, Op, Var};
use crate::terms::id::{Id, UNBOUND};
use std::convert::Infallible;

/// One member of a family.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    /// The bindings that make it.
    pub row: &'a [Id],
    /// For each body atom, whether an axiom has matched it to get those.
    pub is_axiom: &'a [bool],
}

pub struct Specialiser<'a> {
    pub program: &'a Program,
    /// Holds the schema's closure.
    pub store: &'a Store,
}

impl Specialiser<'_> {
    /// Which body atoms are the schema atoms, given `row`: those in a single extension that have a
    /// variable used as a predicate or class, and those joined to them by variables that no atom
    /// about instances has.
    pub fn schema_atoms(&self, clause: &Clause, row: &[Id]) -> Vec<bool> {
        let atoms = &clause.body.atoms;
        let all: Vec<&Atom> =
            atoms.iter().chain(clause.body.negated_atoms()).chain([&clause.head]).collect();
        let is_about_instances = |atom: &Atom| self.naming_vars(atom, row).next().is_some();
        let is_instance = |var: Var| {
            clause.head.has(var) || all.iter().any(|atom| is_about_instances(atom) && atom.has(var))
        };
        let mut linking: Vec<Var> =
            all.iter().flat_map(|atom| self.naming_vars(atom, row)).collect();
        let mut chosen = vec![false; atoms.len()];
        loop {
            let is_linked = |atom: &Atom| {
                !is_about_instances(atom) && atom.vars().any(|var| linking.contains(&var))
            };
            let Some(next) = (0..atoms.len()).find(|&n| !chosen[n] && is_linked(&atoms[n])) else {
                return chosen;
            };
            chosen[next] = true;
            linking.extend(atoms[next].vars().filter(|&var| !is_instance(var)));
        }
    }

    /// The variables that stand for the atom's predicate or class. Those that `row` binds count too, as an
    /// axiom about a given class is still an axiom.
    fn naming_vars(&self, atom: &Atom, row: &[Id]) -> impl Iterator<Item = Var> + use<> {
        let key_column = self.program.key_column(atom.relation.value(row));
        atom.relation.var().into_iter().chain(key_column.and_then(|column| atom.args[column].var()))
    }

    /// Visits each member of the family that agrees with `row`.
    pub fn for_each_member(&self, clause: &Clause, row: &[Id], mut visit: impl FnMut(Member<'_>)) {
        let Ok(()) = self.try_for_each_member::<Infallible>(clause, row, &mut |member| {
            visit(member);
            Ok(())
        });
    }

    /// The same, until `visit` fails.
    pub fn try_for_each_member<E>(
        &self,
        clause: &Clause,
        row: &[Id],
        visit: &mut dyn FnMut(Member<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut matched = vec![false; clause.body.atoms.len()];
        self.match_axioms(clause, row, &self.schema_atoms(clause, row), &mut matched, visit)
    }

    /// Matches the atoms that are `wanted` and not yet `matched`, the one with the most bound variables first.
    fn match_axioms<E>(
        &self,
        clause: &Clause,
        row: &[Id],
        wanted: &[bool],
        matched: &mut [bool],
        visit: &mut dyn FnMut(Member<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        if clause.body.conditions.iter().any(|condition| rules_out(condition, row)) {
            return Ok(());
        }
        let atoms = &clause.body.atoms;
        let bound_vars = |atom: &Atom| {
            atom.args.iter().filter(|arg| arg.var().is_some() && arg.is_bound(row)).count()
        };
        let left = (0..atoms.len()).filter(|&n| wanted[n] && !matched[n]);
        let Some(next) = left.max_by_key(|&n| bound_vars(&atoms[n])) else {
            // A predicate that turned out to be `rdf:type` makes its object a class to bind in turn.
            if atoms.iter().any(|atom| self.lacks_a_name(atom, row)) {
                let wanted = self.schema_atoms(clause, row);
                if (0..atoms.len()).any(|n| wanted[n] && !matched[n]) {
                    return self.match_axioms(clause, row, &wanted, matched, visit);
                }
            }
            return visit(Member { row, is_axiom: matched });
        };
        let pattern = atoms[next].fact(row);
        let Some(relation) = self.store.get(pattern.relation) else { return Ok(()) };
        matched[next] = true;
        relation.matches(&pattern.row, |columns| {
            let mut row = row.to_vec();
            if atoms[next].unify(pattern.relation, columns, &mut row) {
                self.match_axioms(clause, &row, wanted, matched, visit)?;
            }
            Ok(())
        })?;
        matched[next] = false;
        Ok(())
    }

    /// Whether the atom's predicate or class is a variable that `row` does not bind.
    fn lacks_a_name(&self, atom: &Atom, row: &[Id]) -> bool {
        self.naming_vars(atom, row).any(|var| row[var] == UNBOUND)
    }
}

/// Whether this is `FILTER(!sameTerm(a, b))`, and `row` makes the two the same.
fn rules_out(condition: &Condition, row: &[Id]) -> bool {
    let Condition::Filter(Expr::Call(Op::Not, negated)) = condition else { return false };
    let [Expr::Call(Op::SameTerm, terms)] = &negated[..] else { return false };
    let [Expr::Arg(a), Expr::Arg(b)] = terms[..] else { return false };
    a.is_bound(row) && a.value(row) == b.value(row)
}
