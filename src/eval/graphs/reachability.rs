//! `r(k, z) :- r(k, y), e(y, z)`, for new facts of `r`: one search of `e` for each `k`.
//!
//! Rounds of joins would sort and merge every derivation, once for each link of the longest path.
//! A search drops a repeat with one look at an array, and goes to the end of every path at once.

use super::adjacency::Adjacency;
use crate::budget::Meter;
use crate::compile::Linear;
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
    /// `store` has `delta` already. `None` if the rule must be kept from seeing some facts.
    pub fn new(
        shape: &Linear,
        delta: &'a Store,
        store: &'a Store,
        tautologies: &Tautologies,
    ) -> Option<Self> {
        let (path, relation) = (&shape.path, shape.path.relation?);
        (!tautologies.may_have(relation) && !tautologies.may_have(path.edges)).then_some(Self {
            relation,
            kept: path.kept,
            seeds: delta.get(relation)?.by(path.kept),
            known: store.get(relation)?.by(path.kept),
            edges: store.get(path.edges)?.by(path.from),
        })
    }

    pub fn run(&self, meter: &Meter<'_>, sink: &mut Derived<'_>) -> bool {
        let (mut graph, rows) = (Adjacency::new(self.edges), 0..self.seeds.len());
        if meter.splits(rows.len()) {
            meter.share(rows, |block| self.block(block, &mut graph, meter, sink))
        } else {
            self.block(rows, &mut graph, meter, sink)
        }
    }

    /// Searches for each `k` whose first seed is in `rows`.
    fn block(
        &self,
        mut rows: Range<usize>,
        graph: &mut Adjacency<'_>,
        meter: &Meter<'_>,
        sink: &mut Derived<'_>,
    ) -> bool {
        let (mut seeds, mut known) = (self.seeds.cursor(), self.known.cursor());
        let (mut pending, mut reached): (Vec<u32>, Vec<Id>) = Default::default();
        // Value nodes stand in for literals only among the built-in rules.
        let is_term = |id: Id| id::is_helper(self.relation) || !id::is_internal(id);
        while !rows.is_empty() {
            let kept = first(seeds.slice(&rows)[0]);
            let own = seeds.starting_with(kept);
            if std::mem::replace(&mut rows.start, own.end) > own.start || !is_term(kept) {
                continue;
            }
            let has_old = known.starting_with(kept).len() > own.len();
            graph.unmark_all();
            for end in
                seeds.slices(own).flatten().map(|&seed| second(seed)).filter(|&end| is_term(end))
            {
                pending.push(graph.number(end));
                graph.mark(pending[pending.len() - 1]);
            }
            while let Some(node) = pending.pop() {
                let start = pending.len();
                if !meter.spend(1 + graph.mark_successors(node, &mut pending) / 8) {
                    return false;
                }
                for place in (start..pending.len()).rev() {
                    match graph.ids[pending[place] as usize] {
                        end if is_term(end) && !(has_old && known.contains(&pair(kept, end))) => {
                            reached.push(end)
                        }
                        _ => _ = pending.swap_remove(place),
                    }
                }
            }
            if !reached
                .drain(..)
                .all(|end| sink.push(self.relation, self.kept.turn(pair(kept, end))))
            {
                return false;
            }
        }
        true
    }
}
