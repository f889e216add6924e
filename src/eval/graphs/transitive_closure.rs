//! Transitive closure, kept current: what new edges add to a relation that is closed already.
//!
//! A node's *gain* is what it reaches by a path with a new edge. Only the sources of new edges and
//! their ancestors have one, and all nodes of a strongly connected component have the same. Gains are
//! built from the sinks up. Successors are merged nearest first, and one that is already in the set
//! is skipped with all that lies below it (Goralčíková and Koubek), so the work is close to the size
//! of the result however many paths lead to each pair.

use super::adjacency::Adjacency;
use crate::budget::{Flow, Meter, Stop};
use crate::compile::{Components, components};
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
    /// The edges that go in, and the pairs that come out, are packed as in this tree of `closed`.
    pub order: Order,
    /// Leaves out the pairs that `closed` has.
    pub only_new: bool,
    /// With more pairs than this, it stops with `Stop::OverAllowance`.
    pub most: usize,
}

impl TransitiveClosure<'_> {
    /// The pairs joined by a path that uses one of the sorted `edges`, in order.
    pub fn through(&self, edges: &[u64], meter: &Meter<'_>) -> Flow<Vec<u64>> {
        let mut graph = Adjacency::new(self.closed.by(self.order));
        let out = self.connect(edges, &mut graph);
        let components =
            components(out.len(), |node, n| out[node as usize].get(n).map(|edge| edge.target));
        let mut gains = Gains {
            graph,
            out: &out,
            components: &components,
            of_component: Vec::with_capacity(components.members.len()),
            covered_for: vec![usize::MAX; out.len()],
        };
        let mut total = 0;
        for number in 0..components.members.len() {
            let gain = gains.find(number, meter)?;
            total += gain.len();
            if total > self.most.saturating_add(self.closed.len()) {
                return Err(Stop::OverAllowance);
            }
            gains.of_component.push(gain);
        }
        self.pairs(gains, meter)
    }

    /// The edges of each node that has a gain, and an empty list for the other targets.
    fn connect(&self, edges: &[u64], graph: &mut Adjacency<'_>) -> Vec<Vec<Edge>> {
        let mut out: Vec<Vec<Edge>> = Vec::new();
        for run in edges.chunk_by(|a, b| first(*a) == first(*b)) {
            let source = graph.number(first(run[0]));
            let new: Vec<Edge> = run
                .iter()
                .map(|&edge| Edge { target: graph.number(second(edge)), is_new: true })
                .collect();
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

    /// Pairs each node with the gain of its component.
    fn pairs(&self, gains: Gains<'_>, meter: &Meter<'_>) -> Flow<Vec<u64>> {
        let Gains { graph, components, of_component, .. } = gains;
        let mut pairs = Vec::new();
        let mut known = self.closed.by(self.order).cursor();
        for (members, gain) in components.members.iter().zip(of_component) {
            let mut gain: Vec<Id> = gain.into_iter().map(|node| graph.id(node)).collect();
            if self.only_new && !self.closed.is_empty() {
                gain.sort_unstable();
            }
            let mut targets: Vec<Id> = Vec::new();
            let mut previous = None;
            for node in members.iter().map(|&node| graph.id(node)) {
                // Nodes on an old cycle have the same pairs already, so a clique is filtered only once.
                let shares_old_cycle = previous.is_some_and(|other| {
                    known.contains(&pair(node, other)) && known.contains(&pair(other, node))
                });
                previous = Some(node);
                if !shares_old_cycle {
                    targets.clone_from(&gain);
                    if self.only_new && !known.starting_with(node).is_empty() {
                        targets.retain(|&target| !known.contains(&pair(node, target)));
                    }
                }
                if pairs.len() + targets.len() > self.most {
                    return Err(Stop::OverAllowance);
                }
                meter.spend(targets.len())?;
                pairs.extend(targets.iter().map(|&target| pair(node, target)));
            }
        }
        sort_unique(&mut pairs);
        Ok(pairs)
    }
}

struct Gains<'a> {
    /// The old pairs. Its marks are the gain that is being built.
    graph: Adjacency<'a>,
    out: &'a [Vec<Edge>],
    components: &'a Components,
    /// The gains that are finished.
    of_component: Vec<Vec<u32>>,
    /// For each node, the last component whose gain is known to hold the node's own.
    covered_for: Vec<usize>,
}

impl Gains<'_> {
    /// The gain of a component, given those of all that it reaches.
    fn find(&mut self, number: usize, meter: &Meter<'_>) -> Flow<Vec<u32>> {
        let members = &self.components.members[number];
        let mut edges: Vec<Edge> =
            members.iter().flat_map(|&node| &self.out[node as usize]).copied().collect();
        // The component's own nodes come last: they have no gain yet to vouch for what they mark.
        edges.sort_unstable_by_key(|edge| {
            let component = self.components.of(edge.target);
            (component == number, Reverse(component))
        });
        let graph = &mut self.graph;
        let mut gain = Vec::new();
        graph.unmark_all();
        for Edge { target, is_new } in edges {
            let is_covered = !is_new && self.covered_for[target as usize] == number;
            if graph.is_marked(target) || is_covered {
                continue;
            }
            let mut old_successors = 0..0;
            if is_new {
                graph.mark(target);
                gain.push(target);
                old_successors = graph.successors(target);
            } else {
                // The target is not itself gained, but its gain holds that of all it leads to.
                for edge in &self.out[target as usize] {
                    self.covered_for[edge.target as usize] = number;
                }
            }
            let below =
                self.of_component.get(self.components.of(target)).map_or(&[][..], Vec::as_slice);
            meter.spend(1 + old_successors.len() + below.len())?;
            for place in old_successors {
                let node = graph.targets[place];
                if graph.mark(node) {
                    gain.push(node);
                }
            }
            for &node in below {
                if graph.mark(node) {
                    gain.push(node);
                }
            }
        }
        Ok(gain)
    }
}
