//! `r(k, z) :- r(k, y), e(y, z)` for a transitive `e`: class membership under subclassing, and
//! replacement under `owl:sameAs`.
//!
//! If `y` is a successor of another `y'` of the same `k`, all that it leads to comes from `y'` too.
//! Skipping such a `y` makes a clique of n cost n per `k`, where a join costs n².

use super::adjacency::Adjacency;
use crate::budget::Meter;
use crate::compile::Inherit;
use crate::eval::derived::Derived;
use crate::store::{Order, Relation, Store, Tree, sort_unique};
use crate::terms::Set;
use crate::terms::id::{Id, first, flip, pair, second};
use std::cmp::Reverse;
use std::ops::Range;

/// The work on one relation.
pub struct Inheritance<'a> {
    relation: Id,
    kept: Order,
    /// The pairs (k, y) that are new, or whose y has new edges.
    seeds: Tree<u64>,
    edges: &'a Tree<u64>,
    /// Whether to leave the seeds out of the result. In a deletion, one that is there for its edges
    /// may itself have lost a derivation.
    skips_seeds: bool,
}

impl<'a> Inheritance<'a> {
    /// The work that `delta` causes, where `store` has it already. `skipped` is a relation that
    /// other rules take care of.
    pub fn all(
        shape: &Inherit,
        delta: &Store,
        store: &'a Store,
        skipped: Option<Id>,
        is_deletion: bool,
    ) -> Vec<Self> {
        let Some(edges) = store.get(shape.edges).map(|edges| edges.by(shape.from)) else {
            return Vec::new();
        };
        let sources: Set<Id> = delta
            .get(shape.edges)
            .iter()
            .flat_map(|new| new.groups(shape.from))
            .map(|group| group.0)
            .collect();
        let touched = if sources.is_empty() { delta } else { store };
        let relations: Vec<(Id, &Relation)> = match shape.relation {
            Some(id) => touched.get(id).map(|relation| (id, relation)).into_iter().collect(),
            None => touched.partitions().collect(),
        };
        let spread = |(id, relation): (Id, &Relation)| {
            let mut seeds = delta.get(id).map(|new| new.by(shape.kept).clone()).unwrap_or_default();
            if !sources.is_empty() && seeds.len() < relation.len() {
                seeds.add(&Tree::new(&ending_in(relation, shape.kept, &sources)));
            }
            (!seeds.is_empty()).then_some(Self {
                relation: id,
                kept: shape.kept,
                seeds,
                edges,
                skips_seeds: !is_deletion || sources.is_empty(),
            })
        };
        relations.into_iter().filter(|(id, _)| Some(*id) != skipped).filter_map(spread).collect()
    }

    pub fn run(&self, meter: &Meter<'_>, sink: &mut Derived<'_>) -> bool {
        let mut graph = Adjacency::new(self.edges);
        let rows = 0..self.seeds.len();
        if meter.splits(rows.len()) {
            meter.share(rows, |block| self.block(block, &mut graph, meter, sink))
        } else {
            self.block(rows, &mut graph, meter, sink)
        }
    }

    fn block(
        &self,
        rows: Range<usize>,
        graph: &mut Adjacency<'_>,
        meter: &Meter<'_>,
        sink: &mut Derived<'_>,
    ) -> bool {
        let seeds = self.seeds.keys_at(rows);
        let (mut last, mut reach) = (&[][..], Reach::default());
        seeds.chunk_by(|a, b| first(*a) == first(*b)).all(|own| {
            // Neighbours are often alike, as members of the same classes are.
            let ends = |seeds| <[u64]>::iter(seeds).map(|&seed| second(seed));
            if !ends(own).eq(ends(std::mem::replace(&mut last, own))) {
                reach.find(ends(own), self.skips_seeds, graph);
            }
            let row = |id| self.kept.turn(pair(first(own[0]), id));
            meter.spend(own.len() + reach.nodes.len())
                && reach
                    .nodes
                    .iter()
                    .all(|&node| sink.push(self.relation, row(graph.ids[node as usize])))
        })
    }
}

/// What the edges lead to from some nodes.
#[derive(Default)]
struct Reach {
    nodes: Vec<u32>,
    /// Each with its number of successors.
    starts: Vec<(u32, usize)>,
}

impl Reach {
    fn find(
        &mut self,
        starts: impl Iterator<Item = Id>,
        skips_starts: bool,
        graph: &mut Adjacency<'_>,
    ) {
        self.starts.clear();
        for id in starts {
            let node = graph.number(id);
            self.starts.push((node, graph.successors(node).len()));
        }
        self.starts.sort_unstable_by_key(|start| Reverse(start.1));
        graph.unmark_all();
        self.nodes.clear();
        for &(node, _) in &self.starts {
            if !graph.is_marked(node) {
                graph.mark_successors(node, &mut self.nodes);
            }
        }
        if skips_starts {
            graph.unmark_all();
            self.starts.iter().for_each(|start| _ = graph.mark(start.0));
            self.nodes.retain(|&node| !graph.is_marked(node));
        }
    }
}

/// The relation's pairs (k, y) with y among `ends`, in order.
fn ending_in(relation: &Relation, kept: Order, ends: &Set<Id>) -> Vec<u64> {
    if relation.len() < ends.len() * 8 {
        return relation
            .by(kept)
            .iter()
            .copied()
            .filter(|&row| ends.contains(&second(row)))
            .collect();
    }
    let mut cursor = relation.by(kept.other()).cursor();
    let mut pairs = Vec::new();
    for &end in ends {
        let rows = cursor.starting_with(end);
        pairs.extend(cursor.slices(rows).flatten().map(|&row| flip(row)));
    }
    sort_unique(&mut pairs);
    pairs
}
