//! The magic-set rewriting. A *call* is a goal without its values: which places are bound. Each call
//! has a relation of the values that are in demand. Each rule gets a copy per call, guarded by that
//! relation, and for each of its derived atoms a rule that demands what the atoms before it bind.
//!
//! Triples share their demand relations, with the predicate as a column, so a family of rules stays
//! one rule and the rewriting does not grow with the ontology.

use super::catalog::{Catalog, CatalogRule};
use super::cost;
use super::recursion::{Mode, bound_end};
use crate::compile::{Clause, Namer};
use crate::store::{Fact, Store};
use crate::syntax::{Arg, Atom, Body, Origin};
use crate::terms::id::{self, Id, NONE};
use crate::terms::{Map, Set};
use std::sync::Arc;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Adornment {
    /// `NONE` unless it is known here.
    relation: Id,
    has_relation: bool,
    bound: Vec<bool>,
    mode: Mode,
}

impl Adornment {
    pub fn of_goal(goal: &Fact) -> Self {
        let bound = goal.row.iter().map(|&id| id != NONE).collect();
        Self {
            relation: goal.relation,
            has_relation: goal.relation != NONE,
            bound,
            mode: Mode::Full,
        }
    }

    /// The same call for any predicate, which has the same demand relation.
    pub fn generic(&self) -> Self {
        Self {
            relation: if id::is_helper(self.relation) { self.relation } else { NONE },
            ..self.clone()
        }
    }

    /// The bound ones of a relation and its columns, in the order of the demand relation.
    pub fn values<T: Copy>(&self, relation: T, columns: &[T]) -> Vec<T> {
        let mut values: Vec<T> = columns
            .iter()
            .zip(&self.bound)
            .filter(|column| *column.1)
            .map(|column| *column.0)
            .collect();
        if self.has_relation && !id::is_helper(self.relation) {
            values.insert(usize::from(self.bound[0]), relation);
        }
        values
    }

    /// The goal on a helper that a row of the demand relation stands for.
    pub fn goal(&self, values: &[Id]) -> Fact {
        let mut values = values.iter().copied();
        Fact::new(
            self.relation,
            self.bound
                .iter()
                .map(|&is_bound| is_bound.then(|| values.next()).flatten().unwrap_or(NONE)),
        )
    }
}

#[derive(Clone, Default)]
pub struct Rewriting {
    pub clauses: Vec<Clause>,
    reached: Set<Adornment>,
    /// By generic call.
    demands: Map<Adornment, Id>,
    copied: Set<(usize, Adornment)>,
    /// The calls on the inputs of gates, each with the gate's output.
    pub gates: Vec<(Id, Adornment)>,
}

pub struct Rewriter<'a> {
    pub catalog: &'a Catalog,
    /// Where atoms are counted.
    pub store: &'a Store,
    pub name: Namer<'a>,
}

impl Rewriting {
    pub fn serves(&self, call: &Adornment) -> bool {
        self.reached.contains(call) || self.reached.contains(&call.generic())
    }

    pub fn demand(&self, call: &Adornment) -> Option<Id> {
        self.demands.get(&call.generic()).copied()
    }

    /// The clauses, after the fact that puts the goal in demand.
    pub fn with_seed(self, goal: &Fact) -> Vec<Clause> {
        let origin = Arc::new(Origin {
            name: "goal".into(),
            variables: Vec::new(),
            is_built_in: true,
            is_ambient: false,
        });
        let seed = self.seed(goal).map(|seed| {
            Clause::new(
                Atom::helper(seed.relation, seed.row.into_iter().map(Arg::Const)),
                Body::default(),
                &origin,
            )
        });
        seed.into_iter().chain(self.clauses).collect()
    }

    pub fn seed(&self, goal: &Fact) -> Option<Fact> {
        let call = Adornment::of_goal(goal);
        Some(Fact::new(self.demand(&call)?, call.values(goal.relation, &goal.row)))
    }

    /// Adds the clauses that answer the call.
    pub fn extend(&mut self, call: Adornment, with: &Rewriter<'_>) {
        let mut pending = vec![call];
        while let Some(call) = pending.pop() {
            if !self.reached.insert(call.clone()) {
                continue;
            }
            self.demand_relation(&call, with);
            let gate = with
                .catalog
                .gates
                .values()
                .find(|gate| gate.input.head.relation == Arg::Const(call.relation));
            self.gates.extend(gate.map(|gate| (gate.output, call.clone())));
            for &number in with.catalog.producers(call.relation).iter() {
                let rule = &with.catalog.rules[number];
                if rule.kind.applies(bound_end(call.bound.iter().copied()), call.mode)
                    && self.copied.insert((number, call.generic()))
                {
                    self.copy(rule, &call, with, &mut pending);
                }
            }
        }
    }

    fn demand_relation(&mut self, call: &Adornment, with: &Rewriter<'_>) -> Id {
        let letters = |bound: &mut dyn Iterator<Item = bool>| {
            bound.map(|is_bound| if is_bound { 'b' } else { 'f' }).collect::<String>()
        };
        let role = ["magic", "magicLinks", "magicExits"][call.mode as usize];
        *self.demands.entry(call.generic()).or_insert_with(|| {
            let name = match with
                .catalog
                .producers(call.relation)
                .first()
                .filter(|_| id::is_helper(call.relation))
            {
                Some(number) => {
                    format!("{role}{number}_{}", letters(&mut call.bound.iter().copied()))
                }
                None => format!(
                    "{role}_{}",
                    letters(&mut [call.bound[0], call.has_relation, call.bound[1]].into_iter())
                ),
            };
            (with.name)(&name, call.values(0, &vec![0; call.bound.len()]).len())
        })
    }

    fn demand_atom(&mut self, call: &Adornment, atom: &Atom, with: &Rewriter<'_>) -> Atom {
        Atom::helper(self.demand_relation(call, with), call.values(atom.relation, &atom.args))
    }

    fn copy(
        &mut self,
        rule: &CatalogRule,
        call: &Adornment,
        with: &Rewriter<'_>,
        pending: &mut Vec<Adornment>,
    ) {
        let Clause { head, body, origin, .. } = &rule.clause;
        let guard = self.demand_atom(call, head, with);
        let mut before = Body::of([guard.clone()]);
        let (mut matched, mut waiting) = (vec![false; body.atoms.len()], body.conditions.clone());
        loop {
            let bound = before.take_ready(&mut waiting);
            let is_bound = |arg: Arg| arg.var().is_none_or(|var| bound.contains(&var));
            let call_of = |n: usize| {
                let gate =
                    body.atoms[n].relation.constant().and_then(|id| with.catalog.gates.get(&id));
                let mut atom = body.atoms[n].clone();
                if let Some(gate) = gate {
                    atom.relation = gate.input.head.relation;
                    atom.args.truncate(gate.keys);
                    atom.args.resize(gate.input.head.args.len(), Arg::Const(NONE));
                }
                let bound =
                    atom.args.iter().map(|&arg| arg != Arg::Const(NONE) && is_bound(arg)).collect();
                let mode = rule.mode_of(n, call.mode, |n| matched[n]);
                (
                    Adornment {
                        relation: atom.relation.constant().unwrap_or(NONE),
                        has_relation: is_bound(atom.relation),
                        bound,
                        mode,
                    },
                    atom,
                )
            };
            let is_own = |(other, atom): &(Adornment, Atom)| {
                other.generic() == call.generic()
                    && other.values(atom.relation, &atom.args)
                        == call.values(head.relation, &head.args)
            };
            let cost = |&n: &usize| {
                let atom = &body.atoms[n];
                let rows =
                    || cost::rows(with.store, atom, &vec![NONE; origin.variables.len()], is_bound);
                match rule.is_stored[n] {
                    true if origin.is_built_in || atom.vars().any(|var| bound.contains(&var)) => {
                        rows()
                    }
                    true => rows() + cost::CROSS_PRODUCT,
                    false if is_own(&call_of(n)) => cost::OWN_GOAL,
                    // Stored answers would add up over all predicates, where a goal has one.
                    false => cost::of_goal(
                        with.catalog,
                        atom,
                        atom.relation.constant().unwrap_or(NONE),
                        is_bound,
                        atom.relation.constant().map_or(0, |_| rows()),
                    ),
                }
            };
            let Some(next) = (0..matched.len()).filter(|&n| !matched[n]).min_by_key(cost) else {
                break;
            };
            let callee = call_of(next);
            if !rule.is_stored[next] && !is_own(&callee) {
                let demand = self.demand_atom(&callee.0, &callee.1, with);
                self.clauses.push(Clause::new(demand, before.clone(), origin));
                pending.push(callee.0);
            }
            matched[next] = true;
            before.atoms.push(body.atoms[next].clone());
        }
        self.clauses.push(Clause::new(head.clone(), before, origin));
    }
}
