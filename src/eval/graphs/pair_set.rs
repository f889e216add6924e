//! A growing set of pairs of numbered nodes, kept as the right nodes of each left one.

use super::adjacency::Adjacency;
use crate::store::sort_unique;
use crate::terms::Map;
use crate::terms::id::{Id, first, pair, second};
use smallvec::SmallVec;
use std::collections::VecDeque;

/// Up to this many right nodes are checked against the marks, which spares the hash table.
const FEW: usize = 16;

#[derive(Default)]
pub struct PairSet {
    /// By left node.
    lists: Vec<RightNodes>,
    /// For a left node and a block of 64 right nodes, a bit for each. Siblings have adjacent numbers.
    seen: Map<u64, u64>,
    /// Has the left nodes with right nodes that are not taken yet.
    queue: VecDeque<u32>,
}

#[derive(Default)]
struct RightNodes {
    /// The seeds come first.
    nodes: SmallVec<[u32; 10]>,
    seeds: u32,
    /// How many of the nodes `take` has handed out.
    taken: u32,
    /// How many of the nodes are in `seen`.
    hashed: u32,
    is_queued: bool,
}

/// The right nodes that are marked in their graph.
#[derive(Default)]
pub struct Marked {
    pub nodes: Vec<u32>,
    /// The same as blocks of bits, or empty until those are needed.
    blocks: Vec<(u32, u64)>,
}

impl Marked {
    pub fn clear(&mut self, graph: &mut Adjacency<'_>) {
        graph.unmark_all();
        self.nodes.clear();
        self.blocks.clear();
    }
}

impl PairSet {
    /// Seeds are distinct, and come before all other pairs.
    pub fn seed(&mut self, left: u32, right: u32) {
        let list = self.enqueue(left);
        list.nodes.push(right);
        list.seeds += 1;
    }

    /// Replaces the queue by one that has at least its nodes.
    pub fn reorder(&mut self, order: impl FnOnce(VecDeque<u32>) -> Vec<u32>) {
        for list in &mut self.lists {
            list.is_queued = false;
        }
        for left in order(std::mem::take(&mut self.queue)) {
            self.enqueue(left);
        }
    }

    /// The next left node, with the right nodes that it has gained since its last turn.
    pub fn take(&mut self) -> Option<(u32, &[u32])> {
        let left = self.queue.pop_front()?;
        let RightNodes { nodes, taken, is_queued, .. } = &mut self.lists[left as usize];
        *is_queued = false;
        let first_new = *taken as usize;
        *taken = nodes.len() as u32;
        Some((left, &nodes[first_new..]))
    }

    /// Pairs `left` with the marked nodes, and returns how many were new to it. `is_old` tells pairs
    /// that are to be left out, if there may be any.
    pub fn add(
        &mut self,
        left: u32,
        marked: &mut Marked,
        graph: &Adjacency<'_>,
        mut is_old: Option<impl FnMut(u32) -> bool>,
    ) -> usize {
        self.grow(left);
        let (RightNodes { nodes, hashed, .. }, seen) =
            (&mut self.lists[left as usize], &mut self.seen);
        let before = nodes.len();
        if is_old.is_none() && before <= FEW && !nodes.iter().any(|&node| graph.is_marked(node)) {
            nodes.extend_from_slice(&marked.nodes);
        } else {
            // Notes the bits as seen, and returns those that were not.
            let mut see = |block: u32, bits: u64| {
                let seen = seen.entry(pair(left, block)).or_default();
                let unseen = bits & !*seen;
                *seen |= bits;
                unseen
            };
            for (block, bits) in blocks(&nodes[*hashed as usize..]) {
                see(block, bits);
            }
            if marked.blocks.is_empty() {
                marked.blocks.extend(blocks(&marked.nodes));
            }
            for node in
                marked.blocks.iter().flat_map(|&(block, bits)| ones(block, see(block, bits)))
            {
                if !is_old.as_mut().is_some_and(|is_old| is_old(node)) {
                    nodes.push(node);
                }
            }
            *hashed = nodes.len() as u32;
        }
        let added = nodes.len() - before;
        if added > 0 {
            self.enqueue(left);
        }
        added
    }

    /// All but the seeds, as ids and in order. Ranking the nodes once is cheaper than sorting the pairs.
    pub fn into_rows(self, left: &[Id], right: &[Id], count: usize) -> Vec<u64> {
        let by_id = |ids: &[Id]| {
            let mut nodes = ids.iter().zip(0..).map(|(&id, node)| pair(id, node)).collect();
            sort_unique(&mut nodes);
            nodes
        };
        let (rights, mut ranks) = (by_id(right), vec![0; right.len()]);
        for (rank, &node) in rights.iter().enumerate() {
            ranks[second(node) as usize] = rank;
        }
        let lefts = if std::ptr::eq(left, right) { &rights } else { &by_id(left) };
        let (mut rows, mut set) = (Vec::with_capacity(count), vec![0; right.len().div_ceil(64)]);
        for &node in lefts {
            let Some(list) = self.lists.get(second(node) as usize) else { continue };
            let (found, start) = (&list.nodes[list.seeds as usize..], rows.len());
            // A few nodes are sorted, and many are put in order through a set of bits.
            if found.len() < set.len() {
                rows.extend(found.iter().map(|&y| pair(first(node), right[y as usize])));
                rows[start..].sort_unstable();
                continue;
            }
            for rank in found.iter().map(|&y| ranks[y as usize]) {
                set[rank / 64] |= 1 << (rank % 64);
            }
            for (bits, block) in set.iter_mut().zip(0..) {
                for rank in ones(block, std::mem::take(bits)) {
                    rows.push(pair(first(node), first(rights[rank as usize])));
                }
            }
        }
        rows
    }

    fn grow(&mut self, left: u32) {
        if self.lists.len() <= left as usize {
            self.lists.resize_with(left as usize + 1, RightNodes::default);
        }
    }

    fn enqueue(&mut self, left: u32) -> &mut RightNodes {
        self.grow(left);
        let list = &mut self.lists[left as usize];
        if !list.is_queued {
            list.is_queued = true;
            self.queue.push_back(left);
        }
        list
    }
}

/// Each run of nodes that lie in one block, as that block and their bits.
fn blocks(nodes: &[u32]) -> impl Iterator<Item = (u32, u64)> {
    let runs = nodes.chunk_by(|node, next| node / 64 == next / 64);
    runs.map(|run| (run[0] / 64, run.iter().fold(0, |bits, node| bits | 1 << (node % 64))))
}

/// The numbers that a block's bits stand for.
fn ones(block: u32, mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        if bits == 0 {
            return None;
        }
        let bit = bits.trailing_zeros();
        bits &= bits - 1;
        Some(block * 64 + bit)
    })
}
