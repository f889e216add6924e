//! A program with its plans, and the index that wakes only the clauses whose inputs changed.

use super::join::Plan;
use crate::compile::{Clause, Guard, Program, Shape};
use crate::store::{Order, Store};
use crate::syntax::{Arg, Atom, Body, Condition};
use crate::terms::Map;
use crate::terms::id::{self, Id};
use crate::terms::vocabulary::TYPE;
use std::sync::OnceLock;

/// A clause and one of its atoms.
pub type Trigger = (usize, usize);

#[derive(Default)]
pub struct Engine {
    pub program: Program,
    plans: Vec<Plans>,
    by_relation: Map<Id, Vec<Trigger>>,
    by_class: Map<Id, Vec<Trigger>>,
    /// The atoms whose predicate is a variable.
    by_any: Vec<Trigger>,
    pub transitive: Vec<(usize, Guard)>,
    pub symmetric: Vec<(usize, Guard)>,
}

#[derive(Default)]
struct Plans {
    /// The relations that the body names: while one is empty, the clause is asleep.
    needs: Vec<Id>,
    seeded: Vec<OnceLock<Plan>>,
    whole: OnceLock<Plan>,
    backward: OnceLock<Plan>,
    witness: OnceLock<Plan>,
    negated: OnceLock<Vec<Plan>>,
}

impl Engine {
    pub fn new(program: Program) -> Self {
        let mut engine = Self::default();
        for (number, clause) in program.clauses.iter().enumerate() {
            let atoms = &clause.body.atoms;
            for (place, atom) in atoms.iter().enumerate() {
                match (atom.relation, atom.args[1]) {
                    (Arg::Const(TYPE), Arg::Const(class)) => {
                        engine.by_class.entry(class).or_default()
                    }
                    (Arg::Const(relation), _) => engine.by_relation.entry(relation).or_default(),
                    (Arg::Var(_), _) => &mut engine.by_any,
                }
                .push((number, place));
            }
            match &clause.shape {
                Shape::Transitive(guard) => engine.transitive.push((number, guard.clone())),
                Shape::Symmetric(guard) => engine.symmetric.push((number, guard.clone())),
                Shape::Join | Shape::Inherit(_) | Shape::Linear(_) | Shape::SameGeneration(_) => {}
            }
            engine.plans.push(Plans {
                needs: atoms.iter().filter_map(|atom| atom.relation.constant()).collect(),
                seeded: atoms.iter().map(|_| OnceLock::new()).collect(),
                ..Plans::default()
            });
        }
        Self { program, ..engine }
    }

    /// The atoms that may match a fact of `delta`, in order.
    pub fn triggers(&self, delta: &Store) -> Vec<Trigger> {
        let mut triggers: Vec<Trigger> = Vec::new();
        triggers
            .extend(delta.relations().filter_map(|(id, _)| self.by_relation.get(&id)).flatten());
        if let Some(types) = delta.get(TYPE) {
            triggers.extend(
                types
                    .groups(Order::Object)
                    .filter_map(|(class, _)| self.by_class.get(&class))
                    .flatten(),
            );
        }
        if delta.partitions().next().is_some() {
            triggers.extend(&self.by_any);
        }
        triggers.sort_unstable();
        triggers
    }

    /// Whether some clause names the relation, or the class, as a constant.
    pub fn names(&self, relation: Id, class: Id) -> bool {
        if relation == TYPE {
            self.by_class.contains_key(&class)
        } else {
            id::is_helper(relation) || self.by_relation.contains_key(&relation)
        }
    }

    pub fn is_awake(&self, clause: usize, store: &Store) -> bool {
        self.plans[clause].needs.iter().all(|&relation| store.get(relation).is_some())
    }

    pub fn seeded(&self, (clause, atom): Trigger) -> &Plan {
        self.plans[clause].seeded[atom]
            .get_or_init(|| forward(&self.program.clauses[clause], None).seeded(atom))
    }

    /// Finds all that the clause derives.
    pub fn whole(&self, clause: usize) -> &Plan {
        self.plans[clause].whole.get_or_init(|| forward(&self.program.clauses[clause], None))
    }

    /// Given the head, finds every match of the body.
    pub fn backward(&self, number: usize) -> &Plan {
        let clause = &self.program.clauses[number];
        let plan = || {
            Plan::new(clause.body.clone(), clause.width(), clause.head.vars(), clause.body.vars())
        };
        self.plans[number].backward.get_or_init(plan)
    }

    /// Given the head, finds one match of the body.
    pub fn witness(&self, number: usize) -> &Plan {
        let clause = &self.program.clauses[number];
        self.plans[number]
            .witness
            .get_or_init(|| Plan::new(clause.body.clone(), clause.width(), clause.head.vars(), []))
    }

    /// For each negated atom, a plan that finds the heads that a change to it may affect. The other
    /// atoms of that negation come before the seed, and the clause's own after it.
    pub fn negated(&self, number: usize) -> &[Plan] {
        let clause = &self.program.clauses[number];
        let plan = |negation: &Body, seed: usize| {
            let mut body = negation.clone();
            let last = body.atoms.len() - 1;
            body.atoms.swap(seed, last);
            body.extend(clause.body.clone());
            body.conditions.retain(|condition| !matches!(condition, Condition::Not { .. }));
            forward(clause, Some(body)).seeded(last)
        };
        self.plans[number].negated.get_or_init(|| {
            clause
                .body
                .negations()
                .flat_map(|body| (0..body.atoms.len()).map(move |seed| plan(body, seed)))
                .collect()
        })
    }
}

fn forward(clause: &Clause, body: Option<Body>) -> Plan {
    Plan::new(
        body.unwrap_or_else(|| clause.body.clone()),
        clause.width(),
        [],
        Atom::vars(&clause.head),
    )
}
