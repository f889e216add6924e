//! `r(k, z) :- r(k, y), e(y, z)`, for new facts of `r`: one search of `e` for each `k`.
//!
//! Rounds of joins would sort and merge every derivation, once for each link of the longest path.
//! A search drops a repeat with one look at an array, and goes to the end of every path at once.

use super::adjacency::Adjacency;
use crate::budget::{Flow, Meter};
use crate::compile::LinearShape;
use crate::eval::derived::Derived;
use crate::eval::view::Tautologies;
use crate::store::{Order, Store, Tree};
use crate::terms::id::{self, Id, first, pair, second};
use std::ops::Range;

pub struct Reachability<'a> {
    relation: Id,
    kept: Order,
    /// The new pairs (k, y), and all pairs. The search need not pass an old one.
    seeds: &'a Tree<u64>,
    known: &'a Tree<u64>,
    edges: &'a Tree<u64>,
}

impl<'a> Reachability<'a> {
    /// `store` has `delta` already. `None` if one of the relations is empty, or has facts that the
    /// rule must not see: then a join does the work.
    pub fn new(
        shape: &LinearShape,
        delta: &'a Store,
        store: &'a Store,
        tautologies: &Tautologies,
    ) -> Option<Self> {
        let path = &shape.path;
        let relation = path.relation?;
        if tautologies.may_have(relation) || tautologies.may_have(path.edges) {
            return None;
        }
        Some(Self {
            relation,
            kept: path.kept,
            seeds: delta.get(relation)?.by(path.kept),
            known: store.get(relation)?.by(path.kept),
            edges: store.get(path.edges)?.by(path.from),
        })
    }

    pub fn run(&self, meter: &Meter<'_>, derived: &mut Derived<'_>) -> Flow {
        let mut graph = Adjacency::new(self.edges);
        meter.share_if_long(0..self.seeds.len(), |block| {
            self.run_block(block, &mut graph, meter, derived)
        })
    }

    /// Searches for each `k` whose first seed is in `rows`.
    fn run_block(
        &self,
        mut rows: Range<usize>,
        graph: &mut Adjacency<'_>,
        meter: &Meter<'_>,
        derived: &mut Derived<'_>,
    ) -> Flow {
        let mut seeds = self.seeds.cursor();
        let mut known = self.known.cursor();
        let (mut pending, mut reached) = (Vec::new(), Vec::new());
        while !rows.is_empty() {
            let kept = first(seeds.slice(&rows)[0]);
            let own = seeds.starting_with(kept);
            let began_in_earlier_block = own.start < rows.start;
            rows.start = own.end;
            if began_in_earlier_block || !self.is_visible(kept) {
                continue;
            }
            let has_old = known.starting_with(kept).len() > own.len();
            graph.unmark_all();
            for &seed in seeds.slices(own).flatten() {
                if self.is_visible(second(seed)) {
                    let node = graph.number(second(seed));
                    graph.mark(node);
                    pending.push(node);
                }
            }
            while let Some(node) = pending.pop() {
                let first_new = pending.len();
                let successors = graph.mark_successors(node, &mut pending);
                meter.spend(1 + successors / 8)?;
                for place in (first_new..pending.len()).rev() {
                    let end = graph.id(pending[place]);
                    if !self.is_visible(end) || (has_old && known.contains(&pair(kept, end))) {
                        pending.swap_remove(place);
                    } else {
                        reached.push(end);
                    }
                }
            }
            for end in reached.drain(..) {
                derived.push(self.relation, self.kept.turn(pair(kept, end)))?;
            }
        }
        Ok(())
    }

    /// Value nodes stand in for literals only among the built-in rules.
    fn is_visible(&self, id: Id) -> bool {
        id::is_helper(self.relation) || !id::is_internal(id)
    }
}
