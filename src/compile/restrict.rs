//! Restricts a program to deriving some predicates and classes. This is the magic-set rewriting for
//! goals with neither end bound: the only demand is for a name, so most clauses need no guard and
//! keep their graph algorithms.

use super::program::{Clause, Program};
use super::schema::Extensions;
use super::shapes::{Guard, Shape};
use super::specialise::Extension;
use crate::syntax::{Arg, Atom, Body, Origin, Var};
use crate::terms::id::{self, Id};
use crate::terms::vocabulary::TYPE;
use std::sync::Arc;

/// Gives the id of the helper relation with a name and an arity.
pub type Namer<'a> = &'a dyn Fn(&str, usize) -> Id;

pub fn restrict(program: &Program, kept: &Extensions, name: Namer<'_>) -> Program {
    if kept.covers(Extension::EVERY_TRIPLE) {
        return program.clone();
    }
    let mut restriction = Restriction { kept, name, clauses: Vec::new() };
    let origin = Arc::new(Origin {
        name: "wanted".into(),
        variables: Vec::new(),
        is_built_in: true,
        is_ambient: false,
    });
    for node in kept.0.iter().filter(|node| !id::is_helper(node.relation)) {
        let (role, term) =
            if node.key == id::NONE { (PREDICATE, node.relation) } else { (CLASS, node.key) };
        restriction.clauses.push(Clause::new(
            Atom::helper(name(role, 1), [Arg::Const(term)]),
            Body::default(),
            &origin,
        ));
    }
    restriction.clauses.push(Clause::new(
        restriction.guard(MEMBERSHIP, Arg::Const(TYPE)),
        Body::default(),
        &origin,
    ));
    program
        .clauses
        .iter()
        .enumerate()
        .for_each(|(number, clause)| restriction.add(number, clause.clone()));
    let aggregations =
        program.aggregations.iter().filter(|found| kept.covers(Extension::whole(found.relation)));
    program.rewritten(restriction.clauses, aggregations.cloned().collect())
}

const PREDICATE: &str = "wantedPredicate";
const CLASS: &str = "wantedClass";
const MEMBERSHIP: &str = "isMembership";

struct Restriction<'a> {
    kept: &'a Extensions,
    name: Namer<'a>,
    clauses: Vec<Clause>,
}

impl Restriction<'_> {
    fn add(&mut self, number: usize, mut clause: Clause) {
        let has_classes = || self.kept.0.iter().any(|node| node.key != id::NONE);
        match (clause.head.relation, clause.head.args[1]) {
            (Arg::Var(predicate), _) => return self.add_family(number, clause, predicate),
            _ if self.kept.covers(Extension::named_by(&clause.head)) => {}
            (Arg::Const(TYPE), class @ Arg::Var(_)) if has_classes() => {
                clause.body.atoms.push(self.guard(CLASS, class))
            }
            _ => return,
        }
        self.clauses.push(clause);
    }

    fn add_family(&mut self, number: usize, mut clause: Clause, predicate: Var) {
        let instance = |clause: &Clause, id: Id| {
            let bind = |var| if var == predicate { Arg::Const(id) } else { Arg::Var(var) };
            Clause::new(clause.head.map(&bind), clause.body.map(&bind), &clause.origin)
        };
        // The predicate stays a variable, so that its axioms are still told from other atoms.
        if !self.kept.covers(Extension::whole(TYPE)) {
            let mut of_classes = clause.clone();
            of_classes.body.atoms.extend([
                self.guard(MEMBERSHIP, Arg::Var(predicate)),
                self.guard(CLASS, clause.head.args[1]),
            ]);
            self.clauses.push(of_classes);
        }
        let guard = self.guard(PREDICATE, Arg::Var(predicate));
        match clause.shape {
            Shape::Inherit(_) => {
                let predicates = self
                    .kept
                    .0
                    .iter()
                    .filter(|node| node.key == id::NONE && !id::is_helper(node.relation));
                return self
                    .clauses
                    .extend(predicates.map(|node| instance(&clause, node.relation)));
            }
            Shape::Transitive(Guard::Declared(..)) | Shape::Symmetric(Guard::Declared(..)) => {
                let declared = self.guard(&format!("{PREDICATE}{number}"), Arg::Var(predicate));
                self.clauses.push(clause.join_guard(declared, guard));
            }
            _ => clause.body.atoms.push(guard),
        }
        self.clauses.push(clause);
    }

    fn guard(&self, role: &str, term: Arg) -> Atom {
        Atom::helper((self.name)(role, 1), [term])
    }
}

impl Clause {
    /// For a transitive or symmetric family, makes `both` its one guard, so that it keeps its shape.
    /// Returns the clause that derives `both` from the old guard and `extra`.
    fn join_guard(&mut self, both: Atom, extra: Atom) -> Self {
        let (own, mut guards): (Vec<_>, Vec<_>) =
            self.body.atoms.drain(..).partition(|atom| atom.relation == self.head.relation);
        self.body.atoms = own.into_iter().chain([both.clone()]).collect();
        guards.push(extra);
        Self::new(both, Body::of(guards), &self.origin)
    }
}
