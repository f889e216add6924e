//! The part of the graph of derivations that a search has explored. A fact is proved when all premises of
//! one of its derivations are, so no proof is circular.

use crate::explain::derivation::{Derivation, Reason};
use crate::store::Fact;
use crate::terms::Map;
use std::collections::VecDeque;

/// Says which facts need no proof, given that they hold.
pub type IsLeaf<'a> = &'a dyn Fn(&Fact) -> bool;

/// The number of the goal that the search is for.
const ROOT: usize = 0;

pub struct DerivationGraph<'a> {
    is_leaf: IsLeaf<'a>,
    goals: Vec<Subgoal>,
    numbers: Map<Fact, usize>,
    attempts: Vec<Attempt>,
    queue: VecDeque<usize>,
    /// In the order that they were completed.
    proof: Vec<Derivation>,
}

struct Subgoal {
    fact: Fact,
    place_in_proof: Option<usize>,
    /// The attempts that wait for it.
    wanted_by: Vec<usize>,
    is_queued: bool,
}

/// A derivation whose premises may not be proved yet.
struct Attempt {
    goal: usize,
    reason: Reason,
    /// Numbers of goals.
    premises: Vec<usize>,
    unproved: usize,
}

impl<'a> DerivationGraph<'a> {
    pub fn new(root: Fact, is_leaf: IsLeaf<'a>) -> Self {
        let mut graph = Self {
            is_leaf,
            goals: Vec::new(),
            numbers: Map::default(),
            attempts: Vec::new(),
            queue: VecDeque::new(),
            proof: Vec::new(),
        };
        graph.want(root);
        graph
    }

    pub fn fact(&self, goal: usize) -> &Fact {
        &self.goals[goal].fact
    }

    pub fn is_proved(&self, goal: usize) -> bool {
        self.goals[goal].place_in_proof.is_some()
    }

    pub fn size(&self) -> usize {
        self.attempts.len()
    }

    /// The next goal that an unproved one waits for, breadth first, until the root is proved.
    pub fn next_goal(&mut self) -> Option<usize> {
        while !self.is_proved(ROOT) {
            let goal = self.queue.pop_front()?;
            let is_awaited = self.goals[goal]
                .wanted_by
                .iter()
                .any(|&attempt| !self.is_proved(self.attempts[attempt].goal));
            if goal == ROOT || is_awaited {
                return Some(goal);
            }
            self.goals[goal].is_queued = false;
        }
        None
    }

    /// If the root is proved, the derivations up to its own.
    pub fn into_proof(mut self) -> Option<Vec<Derivation>> {
        self.proof.truncate(self.goals[ROOT].place_in_proof? + 1);
        Some(self.proof)
    }

    /// Adds a derivation of the goal.
    pub fn offer(&mut self, goal: usize, reason: Reason, premises: Vec<Fact>) {
        let number = self.attempts.len();
        let premises: Vec<usize> = premises.into_iter().map(|fact| self.want(fact)).collect();
        let mut unproved = 0;
        for &premise in &premises {
            if !self.is_proved(premise) {
                self.goals[premise].wanted_by.push(number);
                unproved += 1;
            }
        }
        self.attempts.push(Attempt { goal, reason, premises, unproved });
        if unproved == 0 {
            self.complete(number);
        }
    }

    /// The number of the fact's goal, which is queued unless it is proved.
    fn want(&mut self, fact: Fact) -> usize {
        let number = *self.numbers.entry(fact.clone()).or_insert(self.goals.len());
        if number == self.goals.len() {
            let mut place_in_proof = None;
            if (self.is_leaf)(&fact) {
                place_in_proof = Some(self.proof.len());
                self.proof.push(Derivation {
                    fact: fact.clone(),
                    reason: Reason::Asserted,
                    premises: Vec::new(),
                });
            }
            self.goals.push(Subgoal {
                fact,
                place_in_proof,
                wanted_by: Vec::new(),
                is_queued: false,
            });
        }
        if !self.is_proved(number) && !self.goals[number].is_queued {
            self.goals[number].is_queued = true;
            self.queue.push_back(number);
        }
        number
    }

    /// Proves the goal of an attempt whose premises are proved, and then all that waited only for that.
    fn complete(&mut self, attempt: usize) {
        let mut completed = VecDeque::from([attempt]);
        while let Some(number) = completed.pop_front() {
            let attempt = &self.attempts[number];
            if self.is_proved(attempt.goal) {
                continue;
            }
            let premises = attempt
                .premises
                .iter()
                .filter_map(|&premise| self.goals[premise].place_in_proof)
                .collect();
            let goal = &mut self.goals[attempt.goal];
            goal.place_in_proof = Some(self.proof.len());
            self.proof.push(Derivation {
                fact: goal.fact.clone(),
                reason: attempt.reason.clone(),
                premises,
            });
            for waiting in std::mem::take(&mut goal.wanted_by) {
                self.attempts[waiting].unproved -= 1;
                if self.attempts[waiting].unproved == 0 {
                    completed.push_back(waiting);
                }
            }
        }
    }
}
