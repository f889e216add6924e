//! A program with its plans, and the index that wakes only the clauses whose inputs changed.

use super::join::Plan;
use crate::compile::{Clause, Guard, Program, Shape};
use crate::store::{Order, Store};
use crate::syntax::{Arg, Body, Condition};
use crate::terms::Map;
use crate::terms::id::{self, Id};
use crate::terms::vocabulary::TYPE;
use std::sync::OnceLock;

/// An atom of a clause, which new facts may match.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trigger {
    pub clause: usize,
    pub atom: usize,
}

#[derive(Default)]
pub struct Engine {
    pub program: Program,
    plans: Vec<ClausePlans>,
    by_relation: Map<Id, Vec<Trigger>>,
    by_class: Map<Id, Vec<Trigger>>,
    /// The atoms whose predicate is a variable.
    by_any: Vec<Trigger>,
    /// The clauses that make predicates transitive, each with the predicates that it applies to.
    pub transitive: Vec<(usize, Guard)>,
    /// The same for symmetry.
    pub symmetric: Vec<(usize, Guard)>,
}

/// Each plan is made when it is first used.
#[derive(Default)]
struct ClausePlans {
    /// The relations that the body names: while one is empty, the clause is asleep.
    named_relations: Vec<Id>,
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
                let triggers = match (atom.relation, atom.args[1]) {
                    (Arg::Const(TYPE), Arg::Const(class)) => {
                        engine.by_class.entry(class).or_default()
                    }
                    (Arg::Const(relation), _) => engine.by_relation.entry(relation).or_default(),
                    (Arg::Var(_), _) => &mut engine.by_any,
                };
                triggers.push(Trigger { clause: number, atom: place });
            }
            match &clause.shape {
                Shape::Transitive(guard) => engine.transitive.push((number, guard.clone())),
                Shape::Symmetric(guard) => engine.symmetric.push((number, guard.clone())),
                Shape::Join
                | Shape::Inheritance(_)
                | Shape::Linear(_)
                | Shape::SameGeneration(_) => {}
            }
            engine.plans.push(ClausePlans {
                named_relations: atoms.iter().filter_map(|atom| atom.relation.constant()).collect(),
                seeded: atoms.iter().map(|_| OnceLock::new()).collect(),
                ..ClausePlans::default()
            });
        }
        Self { program, ..engine }
    }

    pub fn clause(&self, number: usize) -> &Clause {
        &self.program.clauses[number]
    }

    /// The atoms that may match a fact of `delta`, in order.
    pub fn triggers(&self, delta: &Store) -> Vec<Trigger> {
        let mut triggers: Vec<Trigger> = Vec::new();
        for (relation, _) in delta.relations() {
            triggers.extend(self.by_relation.get(&relation).into_iter().flatten());
        }
        if let Some(types) = delta.get(TYPE) {
            for class in types.keys(Order::Object) {
                triggers.extend(self.by_class.get(&class).into_iter().flatten());
            }
        }
        if delta.partitions().next().is_some() {
            triggers.extend(&self.by_any);
        }
        triggers.sort_unstable();
        triggers
    }

    /// Whether the relation is a helper, or some clause reads it by name.
    pub fn names_relation(&self, relation: Id) -> bool {
        id::is_helper(relation) || self.by_relation.contains_key(&relation)
    }

    /// Whether some clause reads the class by name.
    pub fn names_class(&self, class: Id) -> bool {
        self.by_class.contains_key(&class)
    }

    /// Whether each relation that the clause names has facts.
    pub fn is_awake(&self, clause: usize, store: &Store) -> bool {
        self.plans[clause].named_relations.iter().all(|&relation| store.get(relation).is_some())
    }

    /// Finds what the clause derives with a new fact in the place of one atom.
    pub fn seeded(&self, Trigger { clause: number, atom }: Trigger) -> &Plan {
        let clause = self.clause(number);
        self.plans[number].seeded[atom]
            .get_or_init(|| forward(clause, clause.body.clone()).seeded(atom))
    }

    /// Finds all that the clause derives.
    pub fn whole(&self, number: usize) -> &Plan {
        let clause = self.clause(number);
        self.plans[number].whole.get_or_init(|| forward(clause, clause.body.clone()))
    }

    /// Given the head, finds every match of the body.
    pub fn backward(&self, number: usize) -> &Plan {
        let clause = self.clause(number);
        self.plans[number].backward.get_or_init(|| {
            Plan::new(clause.body.clone(), clause.width(), clause.head.vars(), clause.body.vars())
        })
    }

    /// Given the head, finds one match of the body.
    pub fn witness(&self, number: usize) -> &Plan {
        let clause = self.clause(number);
        self.plans[number]
            .witness
            .get_or_init(|| Plan::new(clause.body.clone(), clause.width(), clause.head.vars(), []))
    }

    /// For each negated atom, a plan that finds the heads that a change to it may affect.
    pub fn negated(&self, number: usize) -> &[Plan] {
        let clause = self.clause(number);
        self.plans[number].negated.get_or_init(|| {
            let mut plans = Vec::new();
            for negation in clause.body.negations() {
                for seed in 0..negation.atoms.len() {
                    plans.push(seeded_in_negation(clause, negation, seed));
                }
            }
            plans
        })
    }
}

/// A plan that starts with nothing bound, and finds the values of the clause's head.
fn forward(clause: &Clause, body: Body) -> Plan {
    Plan::new(body, clause.width(), [], clause.head.vars())
}

/// The other atoms of the negation come before the seed, and the clause's own after it, so that each
/// kind can read its own version of the store.
fn seeded_in_negation(clause: &Clause, negation: &Body, seed: usize) -> Plan {
    let mut body = negation.clone();
    let last = body.atoms.len() - 1;
    body.atoms.swap(seed, last);
    body.extend(clause.body.clone());
    body.conditions.retain(|condition| !matches!(condition, Condition::Not { .. }));
    forward(clause, body).seeded(last)
}
