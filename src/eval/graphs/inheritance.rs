//! `r(k, z) :- r(k, y), e(y, z)` for a transitive `e`: class membership under subclassing, and
//! replacement under `owl:sameAs`.
//!
//! If `y` is a successor of another `y'` of the same `k`, all that it leads to comes from `y'` too.
//! Skipping such a `y` makes a clique of n cost n per `k`, where a join costs n².

use super::adjacency::Adjacency;
use crate::budget::{Flow, Meter};
use crate::compile::InheritanceShape;
use crate::eval::derived::Derived;
use crate::store::{Order, Relation, Store, Tree, sort_unique};
use crate::terms::Set;
use crate::terms::id::{self, Id, first, flip, pair, second};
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
    /// Whether a `y` that is a literal leads nowhere.
    spares_literals: bool,
}

impl<'a> Inheritance<'a> {
    /// The work that `delta` causes, where `store` has it already. `skipped` is a relation that
    /// other rules take care of.
    pub fn all(
        shape: &InheritanceShape,
        delta: &Store,
        store: &'a Store,
        skipped: Option<Id>,
        is_deletion: bool,
    ) -> Vec<Self> {
        let Some(edges) = store.get(shape.edges) else { return Vec::new() };
        let new_edges = delta.get(shape.edges);
        let sources: Set<Id> = new_edges.iter().flat_map(|new| new.keys(shape.from)).collect();
        // New edges may extend old facts of any relation.
        let touched = if sources.is_empty() { delta } else { store };
        let relations: Vec<(Id, &Relation)> = match shape.relation {
            Some(id) => touched.get(id).map(|relation| (id, relation)).into_iter().collect(),
            None => touched.partitions().collect(),
        };
        let mut work = Vec::new();
        for (id, relation) in relations {
            if Some(id) == skipped {
                continue;
            }
            let mut seeds = delta.get(id).map(|new| new.by(shape.kept).clone()).unwrap_or_default();
            if !sources.is_empty() && seeds.len() < relation.len() {
                seeds.add(&Tree::new(&ending_in(relation, shape.kept, &sources)));
            }
            if !seeds.is_empty() {
                let skips_seeds = !is_deletion || sources.is_empty();
                work.push(Self {
                    relation: id,
                    kept: shape.kept,
                    seeds,
                    edges: edges.by(shape.from),
                    skips_seeds,
                    spares_literals: shape.spares_literals,
                });
            }
        }
        work
    }

    pub fn run(&self, meter: &Meter<'_>, derived: &mut Derived<'_>) -> Flow {
        let mut graph = Adjacency::new(self.edges);
        meter.share_if_long(0..self.seeds.len(), |block| {
            self.run_block(block, &mut graph, meter, derived)
        })
    }

    fn run_block(
        &self,
        rows: Range<usize>,
        graph: &mut Adjacency<'_>,
        meter: &Meter<'_>,
        derived: &mut Derived<'_>,
    ) -> Flow {
        let seeds = self.seeds.keys_at(rows);
        let mut reach = Reach::default();
        let mut previous: &[u64] = &[];
        for own in seeds.chunk_by(|a, b| first(*a) == first(*b)) {
            // One `k` often has the same seeds as the one before, as members of the same classes do.
            if !ends(own).eq(ends(previous)) {
                let starts =
                    ends(own).filter(|&end| !(self.spares_literals && id::is_literal(end)));
                reach.find(starts, self.skips_seeds, graph);
            }
            previous = own;
            meter.spend(own.len() + reach.nodes.len())?;
            let kept = first(own[0]);
            for &node in &reach.nodes {
                derived.push(self.relation, self.kept.turn(pair(kept, graph.id(node))))?;
            }
        }
        Ok(())
    }
}

fn ends(pairs: &[u64]) -> impl Iterator<Item = Id> {
    pairs.iter().copied().map(second)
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
        self.starts.sort_unstable_by_key(|&(_, successors)| Reverse(successors));
        graph.unmark_all();
        self.nodes.clear();
        for &(node, _) in &self.starts {
            if !graph.is_marked(node) {
                graph.mark_successors(node, &mut self.nodes);
            }
        }
        if skips_starts {
            graph.unmark_all();
            for &(node, _) in &self.starts {
                graph.mark(node);
            }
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
