//! Finds nodes between the two ends of a pair of a transitive predicate. A path is best found a link at
//! a time, so they are the nodes nearest to its start.

use super::evidence::{Evidence, MatchedHead};
use crate::budget::{Flow, Stop, found};
use crate::compile::Shape;
use crate::store::{Fact, Order};
use crate::terms::id::{ANY, Id, pair};
use std::cmp::Reverse;

/// How many derivations each clause offers in the first search.
pub const FIRST_WIDTH: usize = 4;

const MOST_ASSERTED_LINKS: usize = 64;

pub struct Middles {
    pub nodes: Vec<Id>,
    pub has_more: bool,
}

/// Sorts the best first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RankedMiddle {
    /// The nodes nearest to the start reach the most.
    reach: Reverse<usize>,
    /// On a cycle all reach the same, and what counts is a link from the start that another rule derives.
    is_indirect: bool,
    node: Id,
}

struct TransitivePair<'a> {
    evidence: Evidence<'a>,
    predicate: Id,
    start: Id,
    end: Id,
    is_symmetric: bool,
}

pub fn find_middles(evidence: Evidence<'_>, fact: &Fact, width: usize) -> Flow<Middles> {
    let is_symmetric = evidence.is_symmetric(fact.relation);
    let pair = TransitivePair {
        evidence,
        predicate: fact.relation,
        start: fact.row[0],
        end: fact.row[1],
        is_symmetric,
    };
    if width == FIRST_WIDTH {
        let nodes = pair.asserted_links()?;
        if !nodes.is_empty() {
            return Ok(Middles { nodes, has_more: true });
        }
    }
    let mut ranked = pair.between()?;
    ranked.sort_unstable();
    let nearest = ranked.partition_point(|other| other.reach == ranked[0].reach);
    if nearest > width {
        for middle in &mut ranked[..nearest] {
            middle.is_indirect = !pair.is_linked_to(middle.node)?;
        }
        ranked.sort_unstable();
    }
    let direct = ranked[..nearest].iter().filter(|middle| !middle.is_indirect).count();
    let taken = if width == FIRST_WIDTH { direct.clamp(1, width) } else { width };
    Ok(Middles {
        nodes: ranked.iter().take(taken).map(|middle| middle.node).collect(),
        has_more: ranked.len() > taken,
    })
}

impl TransitivePair<'_> {
    /// The nodes that an asserted triple links to the start, and that lead on to the end.
    fn asserted_links(&self) -> Flow<Vec<Id>> {
        let store = self.evidence.with_matches(&Fact::triple([ANY, self.predicate, self.end]))?;
        let orders: &[Order] =
            if self.is_symmetric { &[Order::Subject, Order::Object] } else { &[Order::Subject] };
        let mut nodes = Vec::new();
        for node in orders
            .iter()
            .flat_map(|&order| self.evidence.asserted.neighbours(self.predicate, order, self.start))
        {
            self.evidence.meter.spend(1)?;
            if self.is_inner(node) && store.contains_pair(self.predicate, pair(node, self.end)) {
                nodes.push(node);
            }
            if nodes.len() == MOST_ASSERTED_LINKS {
                break;
            }
        }
        Ok(nodes)
    }

    /// All nodes that the start reaches and that reach the end, found from whichever has fewer neighbours.
    fn between(&self) -> Flow<Vec<RankedMiddle>> {
        self.evidence.with_matches(&Fact::triple([ANY, self.predicate, self.end]))?;
        // A supplier's store keeps what it was asked for before, so this one has both.
        let store = self.evidence.with_matches(&Fact::triple([self.start, self.predicate, ANY]))?;
        let Some(relation) = store.get(self.predicate) else { return Ok(Vec::new()) };
        let mut forward = relation.by(Order::Subject).cursor();
        let mut backward = relation.by(Order::Object).cursor();
        let neighbours =
            if forward.starting_with(self.start).len() <= backward.starting_with(self.end).len() {
                relation.neighbours(Order::Subject, self.start)
            } else {
                relation.neighbours(Order::Object, self.end)
            };
        let mut between = Vec::new();
        for node in neighbours {
            self.evidence.meter.spend(1)?;
            if self.is_inner(node)
                && forward.contains(&pair(self.start, node))
                && backward.contains(&pair(self.end, node))
            {
                between.push(node);
            }
        }
        let rank = |node| RankedMiddle {
            reach: Reverse(forward.starting_with(node).len()),
            is_indirect: false,
            node,
        };
        Ok(between.into_iter().map(rank).collect())
    }

    fn is_inner(&self, node: Id) -> bool {
        node != self.start && node != self.end
    }

    fn is_linked_to(&self, node: Id) -> Flow<bool> {
        if self.is_link(self.start, node)? {
            return Ok(true);
        }
        Ok(self.is_symmetric && self.is_link(node, self.start)?)
    }

    /// Whether the pair holds by something else than transitivity or symmetry.
    fn is_link(&self, from: Id, to: Id) -> Flow<bool> {
        let fact = Fact::triple([from, self.predicate, to]);
        if self.evidence.asserted.contains(&fact) {
            return Ok(true);
        }
        for MatchedHead { number, clause, mut row } in self.evidence.producers(&fact) {
            if matches!(clause.shape, Shape::Transitive(_) | Shape::Symmetric(_)) {
                continue;
            }
            let plan = self.evidence.engine.witness(number);
            if found(self.evidence.join(None, plan, &mut row, |_| Err(Stop::Enough)))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
