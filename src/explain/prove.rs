//! Finds a short proof of a fact in a closure, on request: materialising records nothing.
//!
//! The search goes backwards breadth first, and a fact is proved when all premises of one of its
//! derivations are, so no proof is circular. A hub can have millions of derivations, so each rule
//! contributes only its first few, and the search widens only if those were not enough.

use crate::budget::Meter;
use crate::compile::{Aggregation, Clause, Shape};
use crate::error::Result;
use crate::eval::{Engine, Join, Plan, Sources, Supplier, View};
use crate::store::{Fact, Order, Store};
use crate::syntax::{Arg, Atom, Body};
use crate::terms::id::{Id, NONE, pair};
use crate::terms::{Map, Terms};
use std::cmp::Reverse;
use std::collections::VecDeque;

const FIRST_WIDTH: usize = 4;

/// How many of the matches behind an aggregate its proof shows.
pub const MATCHES_SHOWN: usize = 1000;

#[derive(Clone)]
pub enum Reason {
    Asserted,
    /// A clause, and the values of its variables.
    Clause(usize, Vec<Id>),
    /// The fact is a row of an aggregation. If it has more matches than are shown, `is_partial`.
    Aggregate {
        is_partial: bool,
    },
}

#[derive(Clone)]
pub struct Derivation {
    pub fact: Fact,
    pub reason: Reason,
    /// Earlier steps.
    pub premises: Vec<usize>,
}

type IsLeaf<'a> = &'a dyn Fn(&Fact) -> bool;

pub struct Prover<'a> {
    pub engine: &'a Engine,
    /// With a supplier, it need only have the schema's closure.
    pub closure: &'a Store,
    pub supplier: Option<&'a dyn Supplier>,
    pub asserted: &'a Store,
    /// The facts that need no proof, given that they hold.
    pub is_leaf: IsLeaf<'a>,
    /// What users' rules read through, if anything.
    pub view: Option<View<'a>>,
    pub terms: &'a Terms,
    pub meter: &'a Meter<'a>,
}

/// The part of the graph of derivations that has been explored.
#[derive(Default)]
struct DerivationGraph {
    width: usize,
    goals: Vec<Subgoal>,
    numbers: Map<Fact, usize>,
    /// Each as a step whose premises are goals, with the goal it proves and how many are unproved.
    derivations: Vec<(Derivation, usize, usize)>,
    queue: VecDeque<usize>,
    /// In the order that they were completed.
    proof: Vec<Derivation>,
    is_truncated: bool,
}

struct Subgoal {
    fact: Fact,
    /// Its place in the proof.
    step: Option<usize>,
    /// The derivations that wait for it.
    wanted_by: Vec<usize>,
    is_queued: bool,
}

impl Prover<'_> {
    /// Steps of which each follows from earlier ones, and the last is the fact. Some may be unused.
    pub fn prove(&self, fact: &Fact) -> Result<Option<Vec<Derivation>>> {
        let mut width = FIRST_WIDTH;
        while self.with_matches(fact).contains(fact) {
            let mut search = DerivationGraph { width, ..DerivationGraph::default() };
            search.goal(fact.clone(), self.is_leaf);
            while let Some(goal) =
                search.queue.pop_front().filter(|_| search.goals[0].step.is_none())
            {
                let is_open = |&derivation: &usize| {
                    search.goals[search.derivations[derivation].1].step.is_none()
                };
                if goal == 0 || search.goals[goal].wanted_by.iter().any(is_open) {
                    self.expand(goal, &mut search);
                } else {
                    search.goals[goal].is_queued = false;
                }
                self.meter.spend(16);
                self.meter
                    .budget
                    .check_facts(search.derivations.len())
                    .and_then(|()| self.meter.budget.outcome())?;
            }
            if let Some(last) = search.goals[0].step {
                search.proof.truncate(last + 1);
                return Ok(Some(search.proof));
            }
            if !search.is_truncated {
                break;
            }
            width = width.saturating_mul(8);
        }
        self.meter.budget.outcome().map(|()| None)
    }

    /// A store that has the body's matches, unless the budget has run out.
    fn supplied(&self, body: &Body, row: &[Id]) -> Store {
        self.supplier.map_or_else(
            || self.closure.clone(),
            |supplier| supplier.supply(body, row).unwrap_or_default(),
        )
    }

    fn with_matches(&self, goal: &Fact) -> Store {
        self.supplied(&Body::of([Atom::of_goal(goal)]), &vec![NONE; 1 + goal.row.len()])
    }

    fn join(
        &self,
        view: Option<View<'_>>,
        plan: &Plan,
        row: &mut [Id],
        mut visit: impl FnMut(&[Id]) -> bool,
    ) -> bool {
        let store = self.supplied(&plan.body, row);
        Join::new(Sources { view, ..Sources::of(&store) }, self.terms, self.meter)
            .run(plan, row, &mut visit)
    }

    /// The clauses that can derive the fact, each with the bindings that its head gives.
    fn producers<'s>(
        &'s self,
        fact: &'s Fact,
    ) -> impl Iterator<Item = (usize, &'s Clause, Vec<Id>)> {
        let awake = self.engine.program.producers(fact.relation).filter(|&number| {
            self.supplier.is_some() || self.engine.is_awake(number, self.closure)
        });
        awake.filter_map(|number| {
            let clause = &self.engine.program.clauses[number];
            let mut row = vec![NONE; clause.width()];
            // Replacing equals within `owl:sameAs` itself says nothing that its transitivity does not.
            let is_redundant = matches!(&clause.shape, Shape::Inherit(shape)
                if shape.edges == fact.relation && (shape.kept == shape.from || self.is_symmetric(shape.edges)));
            (!is_redundant && clause.head.unify(fact.relation, &fact.row, &mut row)).then_some((number, clause, row))
        })
    }

    fn is_symmetric(&self, predicate: Id) -> bool {
        self.engine.symmetric.iter().any(|(_, guard)| guard.holds(predicate, self.closure))
    }

    fn expand(&self, goal: usize, search: &mut DerivationGraph) {
        let fact = search.goals[goal].fact.clone();
        if let Some(aggregation) = self.engine.program.aggregation(fact.relation) {
            let (premises, is_partial) = self.matches_of(aggregation, &fact);
            return search.offer(goal, Reason::Aggregate { is_partial }, premises, self.is_leaf);
        }
        for (number, clause, mut row) in self.producers(&fact) {
            let (width, mut offered) = (search.width, 0);
            let mut offer = |row: &[Id]| {
                let premises: Vec<Fact> =
                    clause.body.atoms.iter().map(|atom| atom.fact(row)).collect();
                if !premises.contains(&fact) {
                    offered += 1;
                    search.offer(
                        goal,
                        Reason::Clause(number, row.to_vec()),
                        premises,
                        self.is_leaf,
                    );
                }
                search.goals[goal].step.is_none() && offered < width
            };
            let is_complete = match &clause.shape {
                Shape::Transitive(guard) if !guard.holds(fact.relation, self.closure) => true,
                Shape::Transitive(_) => {
                    let (middles, is_complete) = self.middles(&fact, width);
                    for middle in middles {
                        offer(&clause.with_middle(&row, middle));
                    }
                    is_complete
                }
                _ => self.join(
                    self.view.filter(|_| clause.reads_through_view()),
                    self.engine.backward(number),
                    &mut row,
                    offer,
                ),
            };
            if search.goals[goal].step.is_some() {
                return;
            }
            search.is_truncated |= !is_complete;
        }
    }

    /// The facts that an aggregation's row summarises, and whether there are more.
    fn matches_of(&self, aggregation: &Aggregation, fact: &Fact) -> (Vec<Fact>, bool) {
        let (aggregate, width) = (&aggregation.aggregate, aggregation.origin.variables.len());
        let key = Atom::helper(fact.relation, aggregate.groups.iter().map(|&var| Arg::Var(var)));
        let mut row = vec![NONE; width];
        aggregate.groups.iter().zip(&fact.row).for_each(|(&var, &id)| row[var] = id);
        let (mut premises, mut matches) = (Vec::new(), 0);
        self.join(
            self.view,
            &Plan::new(aggregate.body.clone(), width, key.vars(), aggregate.body.vars()),
            &mut row,
            |row| {
                matches += 1;
                premises.extend(
                    aggregate
                        .body
                        .atoms
                        .iter()
                        .filter(|_| matches <= MATCHES_SHOWN)
                        .map(|atom| atom.fact(row)),
                );
                matches <= MATCHES_SHOWN
            },
        );
        (premises, matches > MATCHES_SHOWN)
    }

    /// Extensions between the ends of a pair of a transitive predicate, and whether those are all. A path
    /// is best found a link at a time, so they are the ones nearest to its start.
    fn middles(&self, fact: &Fact, width: usize) -> (Vec<Id>, bool) {
        let (predicate, start, end) = (fact.relation, fact.row[0], fact.row[1]);
        let orders: &[Order] = if self.is_symmetric(predicate) {
            &[Order::Subject, Order::Object]
        } else {
            &[Order::Subject]
        };
        let is_inner = |&node: &Id| {
            self.meter.spend(1);
            node != start && node != end
        };
        let store = self.with_matches(&Fact::new(predicate, [NONE, end]));
        if let Some(asserted) = self.asserted.get(predicate).filter(|_| width == FIRST_WIDTH) {
            let linked =
                orders.iter().flat_map(|&order| asserted.neighbours(order, start)).filter(is_inner);
            let linked: Vec<Id> = linked
                .filter(|&node| store.contains(&Fact::new(predicate, [node, end])))
                .take(64)
                .collect();
            if !linked.is_empty() {
                return (linked, false);
            }
        }
        let store = self.with_matches(&Fact::new(predicate, [start, NONE]));
        let Some(relation) = store.get(predicate) else { return (Vec::new(), true) };
        let (mut from, mut to) =
            (relation.by(Order::Subject).cursor(), relation.by(Order::Object).cursor());
        let (order, node) = if from.starting_with(start).len() <= to.starting_with(end).len() {
            (Order::Subject, start)
        } else {
            (Order::Object, end)
        };
        let is_between =
            |&node: &Id| from.contains(&pair(start, node)) && to.contains(&pair(end, node));
        let between: Vec<Id> =
            relation.neighbours(order, node).filter(is_inner).filter(is_between).collect();
        // The nearest reach the most. On a cycle all reach the same, and what counts is a link that
        // another rule derives.
        let mut ranked: Vec<_> = between
            .into_iter()
            .map(|node| (Reverse(from.starting_with(node).len()), false, node))
            .collect();
        ranked.sort_unstable();
        let nearest = ranked.partition_point(|other| other.0 == ranked[0].0);
        if nearest > width {
            for (_, is_indirect, node) in &mut ranked[..nearest] {
                let is_link = |&order: &Order| {
                    self.is_link(&Fact::triple(if order == Order::Subject {
                        [start, predicate, *node]
                    } else {
                        [*node, predicate, start]
                    }))
                };
                *is_indirect = !orders.iter().any(is_link);
            }
            ranked.sort_unstable();
        }
        let links = ranked[..nearest].iter().filter(|node| !node.1).count();
        let taken = if width == FIRST_WIDTH { links.clamp(1, width) } else { width };
        (ranked.iter().take(taken).map(|node| node.2).collect(), ranked.len() <= taken)
    }

    /// Whether the fact holds by something else than transitivity or symmetry.
    fn is_link(&self, fact: &Fact) -> bool {
        let mut others = self.producers(fact).filter(|(_, clause, _)| {
            !matches!(clause.shape, Shape::Transitive(_) | Shape::Symmetric(_))
        });
        self.asserted.contains(fact)
            || others.any(|(number, _, mut row)| {
                !self.join(None, self.engine.witness(number), &mut row, |_| false)
            })
    }
}

impl DerivationGraph {
    fn goal(&mut self, fact: Fact, is_leaf: IsLeaf<'_>) -> usize {
        let number = *self.numbers.entry(fact.clone()).or_insert(self.goals.len());
        if number == self.goals.len() {
            let step = is_leaf(&fact).then_some(self.proof.len());
            self.proof.extend(step.map(|_| Derivation {
                fact: fact.clone(),
                reason: Reason::Asserted,
                premises: Vec::new(),
            }));
            self.goals.push(Subgoal { fact, step, wanted_by: Vec::new(), is_queued: false });
        }
        let goal = &mut self.goals[number];
        if goal.step.is_none() && !std::mem::replace(&mut goal.is_queued, true) {
            self.queue.push_back(number);
        }
        number
    }

    fn offer(&mut self, goal: usize, reason: Reason, premises: Vec<Fact>, is_leaf: IsLeaf<'_>) {
        let (number, mut missing) = (self.derivations.len(), 0);
        let premises: Vec<usize> =
            premises.into_iter().map(|fact| self.goal(fact, is_leaf)).collect();
        for &premise in &premises {
            if self.goals[premise].step.is_none() {
                self.goals[premise].wanted_by.push(number);
                missing += 1;
            }
        }
        self.derivations.push((
            Derivation { fact: self.goals[goal].fact.clone(), reason, premises },
            goal,
            missing,
        ));
        let mut complete = VecDeque::from_iter((missing == 0).then_some(number));
        while let Some(number) = complete.pop_front() {
            let (step, goal, _) = &self.derivations[number];
            if self.goals[*goal].step.is_none() {
                let premises =
                    step.premises.iter().filter_map(|&premise| self.goals[premise].step).collect();
                let goal = &mut self.goals[*goal];
                goal.step = Some(self.proof.len());
                self.proof.push(Derivation { premises, ..step.clone() });
                for waiting in std::mem::take(&mut goal.wanted_by) {
                    self.derivations[waiting].2 -= 1;
                    complete.extend((self.derivations[waiting].2 == 0).then_some(waiting));
                }
            }
        }
    }
}
