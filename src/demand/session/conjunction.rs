//! Passes bindings between the atoms of a conjunction, such as a basic graph pattern: the most
//! selective atom is demanded first, and each later one only for the values that those before bind.

use super::dispatch::DemandSession;
use crate::budget::{Flow, Meter, Stop};
use crate::compile::Extension;
use crate::demand::basis::Basis;
use crate::demand::rules::{goal_cost, guess_stored_rows};
use crate::error::Result;
use crate::eval::{Join, Plan, Sources, Supplier};
use crate::store::{Fact, Store};
use crate::syntax::{Arg, Atom, Body, Condition, Var};
use crate::terms::Set;
use crate::terms::id::{Id, UNBOUND};

/// With more goals than this, and than the atom has stored matches, one general goal is cheaper.
const MANY_GOALS: usize = 4096;

impl Supplier for DemandSession<'_> {
    fn supply(&self, body: &Body, row: &[Id]) -> Flow<Store> {
        demand_body(self, body, row).map_err(|error| self.cx.budget.fail(error))?;
        Ok(self.store())
    }
}

/// Derives all facts that a match of the body under `row` can use, or that can refute one.
fn demand_body(session: &DemandSession<'_>, body: &Body, row: &[Id]) -> Result<()> {
    // A query may ask once for each of its rows, and asking costs far more than a row does.
    session.cx.budget.check()?;
    let body = body.map(&|var| Arg::under(var, row));
    let unbound = vec![UNBOUND; row.len()];
    let mut positive = DemandedAtoms { session, unbound: &unbound, before: Body::default() };
    positive.demand(&body)?;
    for negated in body.negations() {
        positive.clone().demand(negated)?;
    }
    Ok(())
}

/// A conjunction whose matches the session has derived.
#[derive(Clone)]
struct DemandedAtoms<'a> {
    session: &'a DemandSession<'a>,
    /// A row of bindings in which no variable has a value.
    unbound: &'a [Id],
    before: Body,
}

impl DemandedAtoms<'_> {
    /// Adds the atoms of the body, cheapest first.
    fn demand(&mut self, body: &Body) -> Result<()> {
        let mut left = body.atoms.clone();
        // Filters would need the query that they belong to, and leaving them out only asks for more.
        let is_bind = |condition: &&Condition| matches!(condition, Condition::Bind(..));
        let mut waiting: Vec<Condition> = body.conditions.iter().filter(is_bind).cloned().collect();
        loop {
            let bound = self.before.take_ready(&mut waiting);
            let Some(next) = self.cheapest(&left, &bound) else { return Ok(()) };
            let atom = left.swap_remove(next);
            if !self.session.basis.catalog.has_all_of(Extension::named_by(&atom)) {
                self.session.solve(self.goals_for(&atom, &bound)?)?;
            }
            self.before.atoms.push(atom);
        }
    }

    /// An atom that would make a cross product comes after all others, whatever it costs.
    fn cheapest(&self, atoms: &[Atom], bound: &[Var]) -> Option<usize> {
        (0..atoms.len()).min_by_key(|&number| {
            let atom = &atoms[number];
            let is_apart = !bound.is_empty() && !atom.vars().any(|var| bound.contains(&var));
            (is_apart, self.cost(atom, bound))
        })
    }

    fn cost(&self, atom: &Atom, bound: &[Var]) -> usize {
        let Basis { catalog, store, .. } = self.session.basis;
        let is_bound = |arg: Arg| arg.var().is_none_or(|var| bound.contains(&var));
        let rows = guess_stored_rows(store, atom, self.unbound, is_bound);
        let extension = Extension::named_by(atom);
        if catalog.has_all_of(extension) {
            return rows;
        }
        rows + goal_cost(catalog, atom, extension.relation, is_bound)
    }

    /// The atom under each match of the atoms before it, or one general goal if those are too many.
    fn goals_for(&self, atom: &Atom, bound: &[Var]) -> Result<Vec<Fact>> {
        let cx = self.session.cx;
        let general = atom.fact(self.unbound);
        let stored = self.session.basis.store.count(&general);
        let most = if stored == 0 { usize::MAX } else { MANY_GOALS.max(stored) };

        let passed = atom.vars().filter(|var| bound.contains(var));
        let plan = Plan::new(self.before.clone(), self.unbound.len(), [], passed);
        let store = self.session.store();
        let meter = Meter::new(cx.budget);
        let mut goals = Set::default();
        let mut add_goal = |row: &[Id]| {
            goals.insert(atom.fact(row));
            if goals.len() > most {
                return Err(Stop::Enough);
            }
            cx.budget.check_facts(goals.len()).map_err(|_| Stop::Failed)
        };
        let mut row = self.unbound.to_vec();
        let join = Join::new(Sources::of(&store), cx.terms, &meter);
        cx.budget.conclude(join.run(&plan, &mut row, &mut add_goal))?;
        if goals.len() > most {
            return Ok(vec![general]);
        }
        Ok(goals.into_iter().collect())
    }
}
