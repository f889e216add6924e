//! Transitive closure, kept current: what new edges add to a relation that is closed already.
//!
//! A node's *gain* is what it reaches by a path with a new edge. Only the sources of new edges and
//! their ancestors have one, and all nodes of a strongly connected component have the same. Gains are
//! built from the sinks up. Successors are merged nearest first, and one that is already in the set
//! is skipped with all that lies below it (Goralčíková and Koubek), so the work is close to the size
//! of the result however many paths lead to each pair.

use super::adjacency::Adjacency;
use crate::budget::Meter;
use crate::compile::components;
use crate::store::{Order, Relation, sort_unique};
use crate::terms::id::{Id, first, pair, second};
use std::cmp::Reverse;

#[derive(Clone, Copy)]
struct Edge {
    target: u32,
    /// A new edge, or else an old one that leads to the source of a new one.
    is_new: bool,
}

pub struct TransitiveClosure<'a> {
    pub closed: &'a Relation,
    /// The tree of `closed` that edges, and the pairs returned, are turned like.
    pub order: Order,
    /// Leaves out the pairs that `closed` has.
    pub only_new: bool,
    /// Gives up beyond this many pairs.
    pub most: usize,
}

impl TransitiveClosure<'_> {
    /// The pairs joined by a path that uses one of the sorted `edges`, in order. `None` if there
    /// are too many, or the meter stops the work.
    pub fn through(&self, edges: &[u64], meter: &Meter<'_>) -> Option<Vec<u64>> {
        let mut graph = Adjacency::new(self.closed.by(self.order));
        let out = self.connect(edges, &mut graph);
        let (groups, group_of) =
            components(out.len(), |node, n| out[node as usize].get(n).map(|edge| edge.target));
        let mut gains: Vec<Vec<u32>> = Vec::with_capacity(groups.len());
        let mut merged_into = vec![usize::MAX; out.len()];
        let mut total = 0;
        for (number, group) in groups.iter().enumerate() {
            let mut edges: Vec<Edge> =
                group.iter().flat_map(|&node| &out[node as usize]).copied().collect();
            // The component's own nodes come last: they have no gain yet to vouch for what they mark.
            edges.sort_unstable_by_key(|edge| {
                let group = group_of[edge.target as usize] as usize;
                (group == number, Reverse(group))
            });
            let mut gain = Vec::new();
            graph.unmark_all();
            for &Edge { target, is_new } in &edges {
                if graph.is_marked(target) || !is_new && merged_into[target as usize] == number {
                    continue;
                }
                let mut old = 0..0;
                if is_new {
                    graph.mark(target);
                    gain.push(target);
                    old = graph.successors(target);
                } else {
                    // The target is not itself gained, but its gain holds that of all it leads to.
                    out[target as usize]
                        .iter()
                        .for_each(|edge| merged_into[edge.target as usize] = number);
                }
                let below =
                    gains.get(group_of[target as usize] as usize).map_or(&[][..], Vec::as_slice);
                meter.spend(1 + old.len() + below.len()).then_some(())?;
                for place in old {
                    let node = graph.targets[place];
                    gain.extend(graph.mark(node).then_some(node));
                }
                gain.extend(below.iter().filter(|&&node| graph.mark(node)));
            }
            total += gain.len();
            (total <= self.most.saturating_add(self.closed.len())).then_some(())?;
            gains.push(gain);
        }
        self.pairs(&graph.ids, &groups, gains, meter)
    }

    /// The edges of each node that has a gain, and an empty list for the other targets.
    fn connect(&self, edges: &[u64], graph: &mut Adjacency<'_>) -> Vec<Vec<Edge>> {
        let mut out: Vec<Vec<Edge>> = Vec::new();
        for run in edges.chunk_by(|a, b| first(*a) == first(*b)) {
            let source = graph.number(first(run[0]));
            let new = run
                .iter()
                .map(|&edge| Edge { target: graph.number(second(edge)), is_new: true })
                .collect::<Vec<_>>();
            out.resize_with(graph.ids.len(), Vec::new);
            out[source as usize].extend(new);
            for ancestor in self.closed.neighbours(self.order.other(), first(run[0])) {
                let ancestor = graph.number(ancestor);
                out.resize_with(graph.ids.len(), Vec::new);
                out[ancestor as usize].push(Edge { target: source, is_new: false });
            }
        }
        out
    }

    fn pairs(
        &self,
        ids: &[Id],
        groups: &[Vec<u32>],
        gains: Vec<Vec<u32>>,
        meter: &Meter<'_>,
    ) -> Option<Vec<u64>> {
        let mut pairs = Vec::new();
        let mut known = self.closed.by(self.order).cursor();
        for (group, gain) in groups.iter().zip(gains) {
            let mut gain: Vec<Id> = gain.into_iter().map(|node| ids[node as usize]).collect();
            if self.only_new && !self.closed.is_empty() {
                gain.sort_unstable();
            }
            let mut fresh: Vec<Id> = Vec::new();
            let mut previous = None;
            for node in group.iter().map(|&node| ids[node as usize]) {
                // Extensions on an old cycle know the same already, so a clique is filtered once.
                let mutual = |other| {
                    known.contains(&pair(node, other)) && known.contains(&pair(other, node))
                };
                if !previous.replace(node).is_some_and(mutual) {
                    fresh.clone_from(&gain);
                    if self.only_new && !known.starting_with(node).is_empty() {
                        fresh.retain(|&target| !known.contains(&pair(node, target)));
                    }
                }
                (pairs.len() + fresh.len() <= self.most && meter.spend(fresh.len()))
                    .then_some(())?;
                pairs.extend(fresh.iter().map(|&target| pair(node, target)));
            }
        }
        sort_unique(&mut pairs);
        Some(pairs)
    }
}
