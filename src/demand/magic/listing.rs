//! The rewriting for one goal as a program to read, whose helpers have names in the dictionary.

use super::adornment::Adornment;
use super::open::is_open_goal;
use super::rewriting::{Rewriting, RewritingContext};
use crate::compile::{Clause, Needs, Program, Specialiser, restrict};
use crate::demand::basis::Basis;
use crate::demand::goal::extension_of;
use crate::demand::rules::Catalog;
use crate::store::Fact;
use crate::syntax::{Arg, Atom, Body, Origin, helper_key};
use crate::terms::Terms;
use std::sync::Arc;

impl Basis {
    /// The program that magic sets run for the goal.
    pub fn rewriting(&self, goal: &Fact, terms: &Terms) -> Program {
        let program = &self.engine.program;
        let store = &self.store;
        let name = |name: &str, arity| terms.intern(&helper_key(true, name, arity));
        if is_open_goal(goal, &self.catalog) {
            let specialiser = Specialiser { program, store };
            let needs = Needs::new(&specialiser, &self.stored.schema, [extension_of(goal)]);
            return restrict(program, &needs.kept, &name);
        }
        let stratification = self.catalog.stratification.clone();
        let catalog = Catalog::new(program, store, self.stored.clone(), stratification, &name);
        let with = RewritingContext { catalog: &catalog, store, name: &name };
        let mut rewriting = Rewriting::default();
        rewriting.extend(Adornment::of_goal(goal), &with);
        if let Some(seed) = rewriting.seed(goal) {
            rewriting.clauses.insert(0, seed_clause(seed));
        }
        program.rewritten(rewriting.clauses, Vec::new())
    }
}

fn seed_clause(seed: Fact) -> Clause {
    let origin =
        Origin { name: "goal".into(), variables: Vec::new(), is_built_in: true, is_ambient: false };
    let head = Atom::helper(seed.relation, seed.row.into_iter().map(Arg::Const));
    Clause::new(head, Body::default(), &Arc::new(origin))
}
