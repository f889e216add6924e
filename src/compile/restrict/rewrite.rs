//! Restricts a program to deriving some predicates and classes. This is the magic-set rewriting for
//! goals with neither end bound: the only demand is for a name, so most clauses need no guard and
//! keep their graph algorithms.

use crate::compile::program::{Clause, Extension, Extensions, Guard, Program, Shape};
use crate::syntax::{Arg, Atom, Body, Origin, Var};
use crate::terms::id::{self, ANY, Id};
use crate::terms::vocabulary::TYPE;
use std::sync::Arc;

/// Gives the id of the helper relation with a name and an arity.
pub type Namer<'a> = &'a dyn Fn(&str, usize) -> Id;

// The names of the guards, which hold the kept predicates, the kept classes, and `rdf:type`.
const PREDICATE: &str = "wantedPredicate";
const CLASS: &str = "wantedClass";
const MEMBERSHIP: &str = "isMembership";

pub fn restrict(program: &Program, kept: &Extensions, name: Namer<'_>) -> Program {
    if kept.covers(Extension::EVERY_TRIPLE) {
        return program.clone();
    }
    let mut restriction = Restriction { kept, name, clauses: Vec::new() };
    restriction.add_guard_facts();
    for (number, clause) in program.clauses.iter().enumerate() {
        match clause.head.relation {
            Arg::Var(predicate) => restriction.add_family(number, clause.clone(), predicate),
            Arg::Const(_) => restriction.add(clause.clone()),
        }
    }
    let aggregations = program
        .aggregations
        .iter()
        .filter(|aggregation| kept.covers(Extension::whole(aggregation.relation)));
    program.rewritten(restriction.clauses, aggregations.cloned().collect())
}

struct Restriction<'a> {
    kept: &'a Extensions,
    name: Namer<'a>,
    clauses: Vec<Clause>,
}

impl Restriction<'_> {
    fn add_guard_facts(&mut self) {
        let mut facts = Vec::new();
        for Extension { relation, key } in self.kept.iter() {
            if id::is_helper(relation) {
                continue;
            }
            let (role, term) = if key == ANY { (PREDICATE, relation) } else { (CLASS, key) };
            facts.push(self.guard(role, Arg::Const(term)));
        }
        facts.push(self.guard(MEMBERSHIP, Arg::Const(TYPE)));
        let origin = Arc::new(Origin::built_in("wanted"));
        self.clauses
            .extend(facts.into_iter().map(|fact| Clause::new(fact, Body::default(), &origin)));
    }

    /// For a clause whose head has a constant predicate.
    fn add(&mut self, mut clause: Clause) {
        if self.kept.covers(Extension::named_by(&clause.head)) {
            self.clauses.push(clause);
            return;
        }
        let class = clause.head.args[1];
        let derives_any_class = clause.head.relation == Arg::Const(TYPE) && class.var().is_some();
        if derives_any_class && self.kept.iter().any(|extension| extension.key != ANY) {
            clause.body.atoms.push(self.guard(CLASS, class));
            self.clauses.push(clause);
        }
    }

    /// For a clause whose head has a variable as its predicate.
    fn add_family(&mut self, number: usize, mut clause: Clause, predicate: Var) {
        if !self.kept.covers(Extension::whole(TYPE)) {
            // The predicate stays a variable, so that its axioms are still told from other atoms.
            let mut of_classes = clause.clone();
            of_classes.body.atoms.push(self.guard(MEMBERSHIP, Arg::Var(predicate)));
            of_classes.body.atoms.push(self.guard(CLASS, clause.head.args[1]));
            self.clauses.push(of_classes);
        }
        let guard = self.guard(PREDICATE, Arg::Var(predicate));
        match clause.shape {
            // A guard would cost it its graph algorithm, so each kept predicate gets a copy.
            Shape::Inheritance(_) => {
                for Extension { relation, key } in self.kept.iter() {
                    if key == ANY && !id::is_helper(relation) {
                        let bind = |var| {
                            if var == predicate { Arg::Const(relation) } else { Arg::Var(var) }
                        };
                        self.clauses.push(Clause::new(
                            clause.head.map(&bind),
                            clause.body.map(&bind),
                            &clause.origin,
                        ));
                    }
                }
            }
            // It keeps its shape only with a single guard, so a helper joins the old guard and the new.
            Shape::Transitive(Guard::Declared(..)) | Shape::Symmetric(Guard::Declared(..)) => {
                let both = self.guard(&format!("{PREDICATE}{number}"), Arg::Var(predicate));
                let (mut own, mut guards): (Vec<_>, Vec<_>) = clause
                    .body
                    .atoms
                    .into_iter()
                    .partition(|atom| atom.relation == clause.head.relation);
                guards.push(guard);
                own.push(both.clone());
                clause.body.atoms = own;
                self.clauses.push(Clause::new(both, Body::of(guards), &clause.origin));
                self.clauses.push(clause);
            }
            _ => {
                clause.body.atoms.push(guard);
                self.clauses.push(clause);
            }
        }
    }

    fn guard(&self, role: &str, term: Arg) -> Atom {
        Atom::helper((self.name)(role, 1), [term])
    }
}
