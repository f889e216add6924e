//! Finds a short proof of a fact, backwards and breadth first.
//!
//! A hub can have millions of derivations, so each clause offers only its first few. That number is the
//! search's *width*, and it grows only if those derivations were not enough.

use super::evidence::{Evidence, MatchedHead};
use super::graph::{DerivationGraph, IsLeaf};
use super::paths::{FIRST_WIDTH, find_middles};
use crate::budget::{Flow, Stop, found};
use crate::compile::{Aggregation, Shape};
use crate::error::Result;
use crate::eval::Plan;
use crate::explain::derivation::{Derivation, MATCHES_SHOWN, Reason};
use crate::store::Fact;
use crate::syntax::AggregateAtom;
use crate::terms::id::{Id, UNBOUND};

/// What expanding one goal costs, in rows.
const ROWS_PER_GOAL: usize = 16;

struct ProofSearch<'a> {
    evidence: Evidence<'a>,
    graph: DerivationGraph<'a>,
    width: usize,
    /// Some clause had more derivations than it offered.
    is_truncated: bool,
}

/// Derivations of which each follows from earlier ones, and the last is of the fact. Some may be unused.
pub fn prove(
    evidence: Evidence<'_>,
    fact: &Fact,
    is_leaf: IsLeaf<'_>,
) -> Result<Option<Vec<Derivation>>> {
    evidence.meter.budget.finish(widening_search(evidence, fact, is_leaf))
}

fn widening_search(
    evidence: Evidence<'_>,
    fact: &Fact,
    is_leaf: IsLeaf<'_>,
) -> Flow<Option<Vec<Derivation>>> {
    if !evidence.with_matches(fact)?.contains(fact) {
        return Ok(None);
    }
    let mut width = FIRST_WIDTH;
    loop {
        let graph = DerivationGraph::new(fact.clone(), is_leaf);
        let mut search = ProofSearch { evidence, graph, width, is_truncated: false };
        while let Some(goal) = search.graph.next_goal() {
            search.expand(goal)?;
            evidence.meter.spend(ROWS_PER_GOAL)?;
            evidence.meter.budget.check_facts(search.graph.size()).map_err(|_| Stop::Failed)?;
        }
        let proof = search.graph.into_proof();
        if proof.is_some() || !search.is_truncated {
            return Ok(proof);
        }
        width = width.saturating_mul(8);
    }
}

impl ProofSearch<'_> {
    /// Offers derivations of the goal, until one proves it.
    fn expand(&mut self, goal: usize) -> Flow {
        let evidence = self.evidence;
        let fact = self.graph.fact(goal).clone();
        if let Some(aggregation) = evidence.engine.program.aggregation(fact.relation) {
            return self.offer_aggregate(goal, aggregation, &fact);
        }
        for head in evidence.producers(&fact) {
            let has_more = match &head.clause.shape {
                Shape::Transitive(guard) if !guard.holds(fact.relation, evidence.closure) => false,
                Shape::Transitive(_) => {
                    let middles = find_middles(evidence, &fact, self.width)?;
                    for middle in middles.nodes {
                        self.offer(goal, &head, &head.clause.with_middle(&head.row, middle));
                    }
                    middles.has_more
                }
                _ => self.offer_matches(goal, &head)?,
            };
            if self.graph.is_proved(goal) {
                break;
            }
            self.is_truncated |= has_more;
        }
        Ok(())
    }

    /// Offers the first matches of the clause's body, and returns whether there may be more.
    fn offer_matches(&mut self, goal: usize, head: &MatchedHead<'_>) -> Flow<bool> {
        let evidence = self.evidence;
        let view = if head.clause.reads_through_view() { evidence.view } else { None };
        let mut offered = 0;
        found(evidence.join(
            view,
            evidence.engine.backward(head.number),
            &mut head.row.clone(),
            |row| {
                if self.offer(goal, head, row) {
                    offered += 1;
                }
                if self.graph.is_proved(goal) || offered >= self.width {
                    return Err(Stop::Enough);
                }
                Ok(())
            },
        ))
    }

    /// Offers the clause under `row`, unless the goal is among its own premises. Returns whether it did.
    fn offer(&mut self, goal: usize, head: &MatchedHead<'_>, row: &[Id]) -> bool {
        let premises: Vec<Fact> =
            head.clause.body.atoms.iter().map(|atom| atom.fact(row)).collect();
        if premises.contains(self.graph.fact(goal)) {
            return false;
        }
        self.graph.offer(goal, Reason::Clause(head.number, row.to_vec()), premises);
        true
    }

    /// The premises of an aggregation's row are the facts that it summarises.
    fn offer_aggregate(&mut self, goal: usize, aggregation: &Aggregation, fact: &Fact) -> Flow {
        let AggregateAtom { body, groups, .. } = &aggregation.atom;
        let mut row = vec![UNBOUND; aggregation.width()];
        for (&var, &id) in groups.iter().zip(&fact.row) {
            row[var] = id;
        }
        let plan =
            Plan::new(body.clone(), aggregation.width(), groups.iter().copied(), body.vars());
        let mut premises = Vec::new();
        let mut matches = 0;
        let is_partial = found(self.evidence.join(self.evidence.view, &plan, &mut row, |row| {
            if matches == MATCHES_SHOWN {
                return Err(Stop::Enough);
            }
            matches += 1;
            premises.extend(body.atoms.iter().map(|atom| atom.fact(row)));
            Ok(())
        }))?;
        self.graph.offer(goal, Reason::Aggregate { is_partial }, premises);
        Ok(())
    }
}
