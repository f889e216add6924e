//! Passes bindings between the atoms of a conjunction, such as a basic graph pattern: the most
//! selective atom is demanded first, and each later one only for the values that those before bind.

use super::cost;
use super::session::Session;
use crate::budget::Meter;
use crate::compile::Extension;
use crate::error::Result;
use crate::eval::{Join, Plan, Sources};
use crate::store::Fact;
use crate::syntax::{Arg, Atom, Body, Condition};
use crate::terms::Set;
use crate::terms::id::{Id, NONE};

/// With more goals than this, and than the atom has stored matches, one general goal is cheaper.
const MANY_GOALS: usize = 4096;

impl Session<'_> {
    /// Derives all facts that a match of the body under `row` can use, or that can refute one.
    pub(super) fn conjunction(&self, body: &Body, row: &[Id]) -> Result<()> {
        // Filters would need the query that they belong to, and leaving them out only asks for more.
        let binds = |body: &Body| {
            body.conditions
                .iter()
                .filter(|c| matches!(c, Condition::Bind(..)))
                .cloned()
                .collect::<Vec<_>>()
        };
        let given = |var| if row[var] == NONE { Arg::Var(var) } else { Arg::Const(row[var]) };
        let body = body.map(&given);
        let before = self.extend(Body::default(), body.atoms.clone(), binds(&body), row.len())?;
        body.negations().try_for_each(|negated| {
            self.extend(before.clone(), negated.atoms.clone(), binds(negated), row.len()).map(drop)
        })
    }

    fn extend(
        &self,
        mut before: Body,
        mut left: Vec<Atom>,
        mut waiting: Vec<Condition>,
        width: usize,
    ) -> Result<Body> {
        let (catalog, none) = (&self.basis.catalog, vec![NONE; width]);
        loop {
            let bound = before.take_ready(&mut waiting);
            let is_bound = |arg: Arg| arg.var().is_none_or(|var| bound.contains(&var));
            let cost = |&n: &usize| {
                let (atom, node) = (&left[n], Extension::named_by(&left[n]));
                let rows = cost::rows(&self.basis.store, atom, &none, is_bound);
                let is_apart = !bound.is_empty() && !atom.vars().any(|var| bound.contains(&var));
                let cost = if catalog.has_all_of(node) {
                    rows
                } else {
                    cost::of_goal(catalog, atom, node.relation, is_bound, rows)
                };
                (is_apart, cost)
            };
            let Some(next) = (0..left.len()).min_by_key(cost) else { return Ok(before) };
            let atom = left.swap_remove(next);
            if !catalog.has_all_of(Extension::named_by(&atom)) {
                self.solve(self.goals(&atom, &before, &bound, &none)?)?;
            }
            before.atoms.push(atom);
        }
    }

    /// The atom under each match of the atoms before it.
    fn goals(&self, atom: &Atom, before: &Body, bound: &[usize], none: &[Id]) -> Result<Vec<Fact>> {
        let general = atom.fact(none);
        let stored = self.basis.store.count(&general);
        let most = if stored == 0 { usize::MAX } else { MANY_GOALS.max(stored) };
        let plan = Plan::new(
            before.clone(),
            none.len(),
            [],
            atom.vars().filter(|var| bound.contains(var)),
        );
        let (store, meter, mut goals) = (self.store(), Meter::new(self.cx.budget), Set::default());
        Join::new(Sources::of(&store), self.cx.terms, &meter).run(
            &plan,
            &mut none.to_vec(),
            &mut |row: &[Id]| {
                goals.insert(atom.fact(row));
                goals.len() <= most && self.cx.budget.check_facts(goals.len()).is_ok()
            },
        );
        self.cx.budget.outcome()?;
        Ok(if goals.len() > most { vec![general] } else { goals.into_iter().collect() })
    }
}
