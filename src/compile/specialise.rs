//! Specialises clauses to the schema: spells out the members of a family, each a rule over single
//! partitions and classes. Evaluation never needs the list, but stratification and `/program` do.

use super::program::{Clause, Program};
use crate::store::Store;
use crate::syntax::{Arg, Atom, Condition, Expr, Op, Var};
use crate::terms::id::{Id, NONE};
use std::ops::ControlFlow;

/// A part of the store that counts as one relation: a predicate, a class, or a helper. `NONE` in
/// either field stands for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Extension {
    pub relation: Id,
    pub key: Id,
}

type MemberVisitor<'a, B> = &'a mut dyn FnMut(&[Id], &[bool]) -> ControlFlow<B>;

pub struct Specialiser<'a> {
    pub program: &'a Program,
    /// Holds the schema's closure.
    pub store: &'a Store,
}

impl Specialiser<'_> {
    /// The node that the atom reads or writes under `row`.
    pub fn node(&self, atom: &Atom, row: &[Id]) -> Extension {
        let relation = atom.relation.value(row);
        Extension {
            relation,
            key: self
                .program
                .key_column(relation)
                .map_or(NONE, |column| atom.args[column].value(row)),
        }
    }

    /// The bindings under which the clause's head falls in `node`, if there are any.
    pub fn aim(&self, clause: &Clause, node: Extension) -> Option<Vec<Id>> {
        let mut row = vec![NONE; clause.width()];
        let key = self.program.key_column(node.relation).filter(|_| node.key != NONE);
        let fits = match node.relation {
            NONE => !clause.head.is_helper(),
            relation => {
                clause.head.relation.unify(relation, &mut row)
                    && key.is_none_or(|column| clause.head.args[column].unify(node.key, &mut row))
            }
        };
        fits.then_some(row)
    }

    /// The variable that must be bound next for the atom to be in a single node.
    fn opening(&self, atom: &Atom, row: &[Id]) -> Option<Var> {
        let place = match self.node(atom, row) {
            Extension { relation: NONE, .. } => atom.relation,
            Extension { relation, key: NONE } => atom.args[self.program.key_column(relation)?],
            _ => return None,
        };
        place.var()
    }

    /// Which body atoms are the schema atoms, given `row`: those in a single node that have a
    /// variable used as a predicate or class, and those joined to them by variables that no atom
    /// about instances has.
    pub fn schema_atoms(&self, clause: &Clause, row: &[Id]) -> Vec<bool> {
        let atoms = &clause.body.atoms;
        let negated = clause.body.negations().flat_map(|body| &body.atoms);
        let all: Vec<&Atom> = atoms.iter().chain(negated).chain([&clause.head]).collect();
        // Keys that `row` binds count too: an axiom about a given class is still an axiom.
        let key_of = |atom: &Atom| {
            let key = self
                .program
                .key_column(atom.relation.value(row))
                .and_then(|column| atom.args[column].var());
            atom.relation.var().into_iter().chain(key)
        };
        let is_open = |atom: &Atom| key_of(atom).next().is_some();
        let mut linking: Vec<Var> = all.iter().flat_map(|atom| key_of(atom)).collect();
        let of_instances = |var: Var| {
            clause.head.has(var) || all.iter().any(|atom| is_open(atom) && atom.has(var))
        };
        let mut chosen = vec![false; atoms.len()];
        while let Some(next) = (0..atoms.len()).find(|&n| {
            !chosen[n] && !is_open(&atoms[n]) && atoms[n].vars().any(|var| linking.contains(&var))
        }) {
            chosen[next] = true;
            linking.extend(atoms[next].vars().filter(|&var| !of_instances(var)));
        }
        chosen
    }

    /// Visits each member of the family that agrees with `row`, as the bindings that make it and
    /// the body atoms that were matched to get them.
    pub fn members<B>(
        &self,
        clause: &Clause,
        row: &[Id],
        visit: MemberVisitor<'_, B>,
    ) -> ControlFlow<B> {
        self.extend(
            clause,
            row,
            &self.schema_atoms(clause, row),
            &mut vec![false; clause.body.atoms.len()],
            visit,
        )
    }

    fn extend<B>(
        &self,
        clause: &Clause,
        row: &[Id],
        schema: &[bool],
        matched: &mut [bool],
        visit: MemberVisitor<'_, B>,
    ) -> ControlFlow<B> {
        if clause.body.conditions.iter().any(|condition| rules_out(condition, row)) {
            return ControlFlow::Continue(());
        }
        let atoms = &clause.body.atoms;
        let bound = |n: &usize| {
            atoms[*n]
                .args
                .iter()
                .filter(|arg| matches!(arg, Arg::Var(var) if row[*var] != NONE))
                .count()
        };
        let Some(next) = (0..atoms.len()).filter(|&n| schema[n] && !matched[n]).max_by_key(bound)
        else {
            // A predicate that turned out to be `rdf:type` makes its object a class to bind in turn.
            let open = atoms.iter().any(|atom| self.opening(atom, row).is_some());
            let more = if open { self.schema_atoms(clause, row) } else { Vec::new() };
            let is_done = more.iter().zip(&*matched).all(|(&wanted, &done)| done || !wanted);
            return if is_done {
                visit(row, matched)
            } else {
                self.extend(clause, row, &more, matched, visit)
            };
        };
        let pattern = atoms[next].fact(row);
        let Some(relation) = self.store.get(pattern.relation) else {
            return ControlFlow::Continue(());
        };
        matched[next] = true;
        relation.matches(&pattern.row, |columns| {
            let mut row = row.to_vec();
            if atoms[next].unify(pattern.relation, columns, &mut row) {
                self.extend(clause, &row, schema, matched, visit)?;
            }
            ControlFlow::Continue(())
        })?;
        matched[next] = false;
        ControlFlow::Continue(())
    }
}

/// Whether this is `FILTER(!sameTerm(a, b))`, and `row` makes the two the same.
fn rules_out(condition: &Condition, row: &[Id]) -> bool {
    let Condition::Filter(Expr::Call(Op::Not, negated)) = condition else { return false };
    let [Expr::Call(Op::SameTerm, terms)] = &negated[..] else { return false };
    matches!(terms[..], [Expr::Arg(a), Expr::Arg(b)] if a.value(row) == b.value(row) && a.value(row) != NONE)
}
