//! `r(x, y) :- r(a, b), e(a, x), f(b, y)`, for new facts of `r`: one search that walks both graphs in step.
//!
//! It takes all new `b` of one `a` together, so a `y` that several of them lead to is paired once. And it
//! goes to the end of every path, where rounds of joins would sort and merge at each link.

use super::adjacency::Adjacency;
use super::derive::Sink;
use super::{Meter, Sources};
use crate::compile::Lockstep;
use crate::store::{Order, Tree, first, pair, second, sort_unique};
use crate::terms::Map;
use crate::terms::id::{self, Id};
use smallvec::SmallVec;
use std::collections::VecDeque;

pub struct Walk<'a> {
    relation: Id,
    /// The new pairs, and all pairs. The search need not pass an old one.
    seeds: &'a Tree<u64>,
    known: &'a Tree<u64>,
    edges: [&'a Tree<u64>; 2],
    /// Whether the rule is kept from seeing value nodes.
    has_view: bool,
}

/// The pairs that a search has met, by the numbers of their nodes.
#[derive(Default)]
struct Pairs {
    /// For a left node and a block of 64 right nodes, a bit for each. Siblings have adjacent numbers.
    seen: Map<u64, u64>,
    /// By left node.
    partners: Vec<Partners>,
    /// Has the left nodes that have partners to go on from.
    queue: VecDeque<u32>,
}

/// The right nodes of one left node's new pairs, the seeds first.
#[derive(Clone, Default)]
struct Partners {
    nodes: SmallVec<[u32; 12]>,
    seeds: usize,
    /// How many the search has gone on from.
    walked: usize,
    is_queued: bool,
}

impl Pairs {
    /// Notes those of a block's right nodes that are given, and returns the ones that are new to `left`.
    fn see(&mut self, left: u32, (block, bits): (u32, u64)) -> impl Iterator<Item = u32> + use<> {
        let seen = self.seen.entry(pair(left, block)).or_default();
        ones(block, bits & !std::mem::replace(seen, *seen | bits))
    }

    fn enqueue(&mut self, left: u32) -> &mut Partners {
        if self.partners.len() <= left as usize {
            self.partners.resize_with(left as usize + 1, Partners::default);
        }
        let partners = &mut self.partners[left as usize];
        if !std::mem::replace(&mut partners.is_queued, true) {
            self.queue.push_back(left);
        }
        partners
    }

    /// All but the seeds, in order. Ranking the nodes once is cheaper than sorting the pairs.
    fn into_rows(self, [left, right]: [&[Id]; 2], count: usize) -> Vec<u64> {
        let by_id = |ids: &[Id]| {
            let mut nodes = ids.iter().zip(0..).map(|(&id, node)| pair(id, node)).collect();
            sort_unique(&mut nodes);
            nodes
        };
        let (rights, mut ranks) = (by_id(right), vec![0; right.len()]);
        rights.iter().zip(0..).for_each(|(&node, rank)| ranks[second(node) as usize] = rank);
        let lefts = if std::ptr::eq(left, right) { &rights } else { &by_id(left) };
        let (mut rows, mut set) = (Vec::with_capacity(count), vec![0; right.len().div_ceil(64)]);
        for &node in lefts {
            let Some(partners) = self.partners.get(second(node) as usize) else { continue };
            let (found, start) = (&partners.nodes[partners.seeds..], rows.len());
            if found.len() < set.len() {
                rows.extend(found.iter().map(|&y| pair(first(node), right[y as usize])));
                rows[start..].sort_unstable();
                continue;
            }
            for rank in found.iter().map(|&y| ranks[y as usize]) {
                set[rank / 64] |= 1 << (rank % 64);
            }
            for (bits, block) in set.iter_mut().zip(0..) {
                let ids =
                    ones(block, std::mem::take(bits)).map(|rank| first(rights[rank as usize]));
                ids.for_each(|y| rows.push(pair(first(node), y)));
            }
        }
        rows
    }
}

/// The numbers that a block's bits stand for.
fn ones(block: u32, mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(block * 64 + bit)
    })
}

/// The block of nodes that all lie in one, with their bits.
fn block(nodes: &[u32]) -> (u32, u64) {
    (nodes[0] / 64, nodes.iter().fold(0, |bits, node| bits | 1 << (node % 64)))
}

impl<'a> Walk<'a> {
    /// `None` if the rule must be kept from seeing some facts of its relations, or one is empty.
    pub fn new(shape: &Lockstep, sources: Sources<'a>) -> Option<Self> {
        let stored = |id: Id| {
            sources
                .after
                .get(id)
                .filter(|_| sources.view.is_none_or(|view| !view.clutter.may_have(id)))
        };
        let [left, right] = shape.edges.map(|(id, from)| Some(stored(id)?.by(from)));
        Some(Self {
            relation: shape.relation,
            seeds: sources.seed.get(shape.relation)?.by(Order::Subject),
            known: stored(shape.relation)?.by(Order::Subject),
            edges: [left?, right?],
            has_view: sources.view.is_some(),
        })
    }

    /// Paths meet, so threads that shared the seeds would repeat each other's work.
    pub(super) fn run(&self, meter: &Meter<'_>, sink: &mut Sink<'_>) -> bool {
        meter.share(0..1, |_| {
            self.search(meter).map(|rows| sink.append(self.relation, rows)).is_some()
        })
    }

    fn search(&self, meter: &Meter<'_>) -> Option<Vec<u64>> {
        // Mostly both ends walk one graph, which is then read once.
        let mut graphs = self.edges.map(Adjacency::new);
        let (left, right) = (0, usize::from(!std::ptr::eq(self.edges[0], self.edges[1])));
        let is_hidden = |row: u64| self.has_view && id::is_internal(first(row) | second(row));
        let mut pairs = Pairs::default();
        pairs.seen.reserve(2 * self.seeds.len());
        for &seed in self.seeds.iter().filter(|&&seed| !is_hidden(seed)) {
            let (a, b) = (graphs[left].number(first(seed)), graphs[right].number(second(seed)));
            pairs.see(a, block(&[b])).for_each(|b| pairs.enqueue(a).nodes.push(b));
        }
        // With parents before children, a node off every cycle has all its partners at its one turn.
        // Finding that order may read the whole graph, which a few seeds must not cost.
        if self.seeds.len() * 4 >= self.edges[0].len() {
            let starts = std::mem::take(&mut pairs.queue);
            pairs.partners.iter_mut().for_each(|partners| partners.is_queued = false);
            graphs[left].postorder(starts).into_iter().rev().for_each(|a| _ = pairs.enqueue(a));
        }
        pairs.partners.iter_mut().for_each(|partners| partners.seeds = partners.nodes.len());
        let (mut known, has_old) = (self.known.cursor(), self.known.len() > self.seeds.len());
        let (mut reached, mut blocks, mut count) = (Vec::new(), Vec::new(), 0);
        while let Some(a) = pairs.queue.pop_front() {
            let Partners { nodes, walked, is_queued, .. } = &mut pairs.partners[a as usize];
            *is_queued = false;
            let unwalked = &nodes[std::mem::replace(walked, nodes.len())..];
            let places = graphs[left].successors(a);
            if places.is_empty() || unwalked.is_empty() {
                continue;
            }
            graphs[right].unmark_all();
            reached.clear();
            let links: usize =
                unwalked.iter().map(|&b| graphs[right].mark_successors(b, &mut reached)).sum();
            blocks.clear();
            blocks.extend(reached.chunk_by(|y, next| y / 64 == next / 64).map(block));
            for &x in &graphs[left].targets[places] {
                for &block in &blocks {
                    for y in pairs.see(x, block) {
                        let row = pair(graphs[left].ids[x as usize], graphs[right].ids[y as usize]);
                        if !(is_hidden(row) || has_old && known.contains(&row)) {
                            pairs.enqueue(x).nodes.push(y);
                            count += 1;
                        }
                    }
                }
                meter.budget.check_facts(count).ok()?;
                meter.spend(1 + reached.len() / 8).then_some(())?;
            }
            meter.spend(links / 8).then_some(())?;
        }
        Some(pairs.into_rows([&graphs[left].ids, &graphs[right].ids], count))
    }
}
