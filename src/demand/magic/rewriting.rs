//! The magic-set rewriting. Each adornment has a *demand relation*, of the values that are asked
//! for. Each rule gets a copy per adornment, guarded by that relation, and for each of its derived
//! atoms a rule that demands what the atoms before it bind.
//!
//! Triples share their demand relations, with the predicate as a column, so a family of rules stays
//! one rule and the rewriting does not grow with the ontology.

use super::adornment::Adornment;
use super::sideways::SidewaysPass;
use crate::compile::{Clause, Namer};
use crate::demand::rules::{Catalog, CatalogRule, bound_end};
use crate::store::{Fact, Store};
use crate::syntax::{Arg, Atom, Body};
use crate::terms::id::Id;
use crate::terms::{Map, Set};

#[derive(Clone, Default)]
pub struct Rewriting {
    pub clauses: Vec<Clause>,
    pub blocking_inputs: Vec<BlockingInput>,
    reached: Set<Adornment>,
    /// The demand relation of each generic adornment.
    demands: Map<Adornment, Id>,
    /// The number of each rule that has been copied, with the generic adornment of the copy.
    copied: Set<(usize, Adornment)>,
}

/// A way in which the input of a blocking operator is asked for.
#[derive(Clone)]
pub struct BlockingInput {
    /// The operator's output, under which the catalog has it.
    pub output: Id,
    pub adornment: Adornment,
}

pub struct RewritingContext<'a> {
    pub catalog: &'a Catalog,
    /// Where atoms are counted.
    pub store: &'a Store,
    pub name: Namer<'a>,
}

impl Rewriting {
    /// Whether the clauses answer goals with this adornment.
    pub fn serves(&self, adornment: &Adornment) -> bool {
        self.reached.contains(adornment) || self.reached.contains(&adornment.generic())
    }

    pub fn demand_relation(&self, adornment: &Adornment) -> Option<Id> {
        self.demands.get(&adornment.generic()).copied()
    }

    /// The fact that puts the goal in demand.
    pub fn seed(&self, goal: &Fact) -> Option<Fact> {
        let adornment = Adornment::of_goal(goal);
        let relation = self.demand_relation(&adornment)?;
        Some(Fact::new(relation, adornment.demand_columns(goal.relation, &goal.row)))
    }

    /// Adds the clauses that answer goals with this adornment.
    pub fn extend(&mut self, adornment: Adornment, with: &RewritingContext<'_>) {
        let mut pending = vec![adornment];
        while let Some(adornment) = pending.pop() {
            if self.reached.insert(adornment.clone()) {
                self.declare_demand(&adornment, with);
                self.note_blocking_input(&adornment, with.catalog);
                self.copy_producers(&adornment, with, &mut pending);
            }
        }
    }

    /// The adornment's demand relation, which is made up on first use.
    fn declare_demand(&mut self, adornment: &Adornment, with: &RewritingContext<'_>) -> Id {
        *self.demands.entry(adornment.generic()).or_insert_with(|| {
            (with.name)(&adornment.demand_name(with.catalog), adornment.demand_arity())
        })
    }

    fn note_blocking_input(&mut self, adornment: &Adornment, catalog: &Catalog) {
        let relation = Arg::Const(adornment.relation);
        let mut operators = catalog.blocking.values();
        if let Some(operator) = operators.find(|operator| operator.input.head.relation == relation)
        {
            let input = BlockingInput { output: operator.output, adornment: adornment.clone() };
            self.blocking_inputs.push(input);
        }
    }

    fn copy_producers(
        &mut self,
        adornment: &Adornment,
        with: &RewritingContext<'_>,
        pending: &mut Vec<Adornment>,
    ) {
        let end = bound_end(adornment.bound.iter().copied());
        for &number in with.catalog.producers(adornment.relation).iter() {
            let rule = &with.catalog.rules[number];
            if !rule.role.applies(end, adornment.mode) {
                continue;
            }
            if self.copied.insert((number, adornment.generic())) {
                self.copy_rule(rule, adornment, with, pending);
            }
        }
    }

    /// Adds the guarded copy and its demand rules. The adornments that those ask for go to `pending`.
    fn copy_rule(
        &mut self,
        rule: &CatalogRule,
        adornment: &Adornment,
        with: &RewritingContext<'_>,
        pending: &mut Vec<Adornment>,
    ) {
        let Clause { head, body, origin, .. } = &rule.clause;
        let mut before = Body::of([self.demand_atom(adornment, head, with)]);
        let mut waiting = body.conditions.clone();
        let mut pass = SidewaysPass {
            rule,
            adornment,
            catalog: with.catalog,
            store: with.store,
            is_matched: vec![false; body.atoms.len()],
            bound: before.take_ready(&mut waiting),
        };
        while let Some(next) = pass.cheapest() {
            if let Some(asked) = pass.demand_for(next) {
                let demand = self.demand_atom(&asked.adornment, &asked.atom, with);
                self.clauses.push(Clause::new(demand, before.clone(), origin));
                pending.push(asked.adornment);
            }
            before.atoms.push(body.atoms[next].clone());
            pass.is_matched[next] = true;
            pass.bound = before.take_ready(&mut waiting);
        }
        self.clauses.push(Clause::new(head.clone(), before, origin));
    }

    fn demand_atom(
        &mut self,
        adornment: &Adornment,
        atom: &Atom,
        with: &RewritingContext<'_>,
    ) -> Atom {
        let relation = self.declare_demand(adornment, with);
        Atom::helper(relation, adornment.demand_columns(atom.relation, &atom.args))
    }
}
