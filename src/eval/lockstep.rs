//! `r(x, y) :- r(a, b), e(a, x), f(b, y)`, for new facts of `r`: one search that walks both graphs in step.
//!
//! It takes all new `b` of one `a` together, so a `y` that several of them lead to is paired once. And it
//! goes to the end of every path, where rounds of joins would sort and merge at each link.

use super::adjacency::Adjacency;
use super::derive::Sink;
use super::{Meter, Sources};
use crate::compile::Lockstep;
use crate::store::{Order, Tree, first, pair, second};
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
    /// For each left node, the right ones that the search has yet to go on from.
    unwalked: Vec<SmallVec<[u32; 4]>>,
    /// The left nodes that have some.
    queue: VecDeque<u32>,
}

impl Pairs {
    /// Notes those of a block's right nodes that are given, and returns the ones that are new to `left`.
    fn see(&mut self, left: u32, (block, bits): (u32, u64)) -> impl Iterator<Item = u32> + use<> {
        let seen = self.seen.entry(pair(left, block)).or_default();
        let mut new = bits & !std::mem::replace(seen, *seen | bits);
        std::iter::from_fn(move || {
            let bit = (new != 0).then(|| new.trailing_zeros())?;
            new &= new - 1;
            Some(block * 64 + bit)
        })
    }

    fn go_on_from(&mut self, left: u32, right: u32) {
        if self.unwalked.len() <= left as usize {
            self.unwalked.resize(2 * left as usize + 1, SmallVec::new());
        }
        let unwalked = &mut self.unwalked[left as usize];
        if unwalked.is_empty() {
            self.queue.push_back(left);
        }
        unwalked.push(right);
    }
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
        meter.share(0..1, |_| self.search(meter, sink))
    }

    fn search(&self, meter: &Meter<'_>, sink: &mut Sink<'_>) -> bool {
        // Mostly both ends walk one graph, which is then read once.
        let mut graphs = self.edges.map(Adjacency::new);
        let (left, right) = (0, usize::from(!std::ptr::eq(self.edges[0], self.edges[1])));
        let is_hidden = |row: u64| self.has_view && id::is_internal(first(row) | second(row));
        let mut pairs = Pairs::default();
        pairs.seen.reserve(2 * self.seeds.len());
        for &seed in self.seeds.iter().filter(|&&seed| !is_hidden(seed)) {
            let (a, b) = (graphs[left].number(first(seed)), graphs[right].number(second(seed)));
            pairs.see(a, block(&[b])).for_each(|b| pairs.go_on_from(a, b));
        }
        let (mut known, has_old) = (self.known.cursor(), self.known.len() > self.seeds.len());
        let (mut reached, mut blocks) = (Vec::new(), Vec::new());
        while let Some(a) = pairs.queue.pop_front() {
            let walked = std::mem::take(&mut pairs.unwalked[a as usize]);
            let places = graphs[left].successors(a);
            if places.is_empty() {
                continue;
            }
            graphs[right].unmark_all();
            reached.clear();
            let links: usize =
                walked.iter().map(|&b| graphs[right].mark_successors(b, &mut reached)).sum();
            blocks.clear();
            blocks.extend(reached.chunk_by(|y, next| y / 64 == next / 64).map(block));
            for &x in &graphs[left].targets[places] {
                for &block in &blocks {
                    for y in pairs.see(x, block) {
                        let row = pair(graphs[left].ids[x as usize], graphs[right].ids[y as usize]);
                        if is_hidden(row) || has_old && known.contains(&row) {
                            continue;
                        } else if !sink.push(self.relation, row) {
                            return false;
                        }
                        pairs.go_on_from(x, y);
                    }
                }
                if !meter.spend(1 + reached.len() / 8) {
                    return false;
                }
            }
            if !meter.spend(links / 8) {
                return false;
            }
        }
        true
    }
}
