//! A growing set of pairs of numbered nodes, kept as the right nodes of each left one.

use super::adjacency::Adjacency;
use crate::store::sort_unique;
use crate::terms::Map;
use crate::terms::id::{Id, first, pair, second};
use smallvec::SmallVec;
use std::collections::VecDeque;

/// Up to this many partners are checked against the marks, which spares the hash table.
const FEW: usize = 16;

#[derive(Default)]
pub struct Partners {
    /// By left node.
    lists: Vec<PartnerList>,
    /// For a left node and a block of 64 right nodes, a bit for each. Siblings have adjacent numbers.
    seen: Map<u64, u64>,
    /// Has the left nodes with partners that are not taken yet.
    queue: VecDeque<u32>,
}

#[derive(Default)]
struct PartnerList {
    /// The seeds come first.
    nodes: SmallVec<[u32; 10]>,
    seeds: u32,
    taken: u32,
    /// How many `seen` has.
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

impl Partners {
    /// Seeds are distinct, and come before all other pairs.
    pub fn seed(&mut self, left: u32, right: u32) {
        let list = self.enqueue(left);
        list.nodes.push(right);
        list.seeds += 1;
    }

    /// Replaces the queue by one that has at least its nodes.
    pub fn reorder(&mut self, order: impl FnOnce(VecDeque<u32>) -> Vec<u32>) {
        self.lists.iter_mut().for_each(|list| list.is_queued = false);
        order(std::mem::take(&mut self.queue)).into_iter().for_each(|left| _ = self.enqueue(left));
    }

    /// The next left node, with the partners that it has gained since its last turn.
    pub fn take(&mut self) -> Option<(u32, &[u32])> {
        let left = self.queue.pop_front()?;
        let PartnerList { nodes, taken, is_queued, .. } = &mut self.lists[left as usize];
        *is_queued = false;
        Some((left, &nodes[std::mem::replace(taken, nodes.len() as u32) as usize..]))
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
        let (PartnerList { nodes, hashed, .. }, seen) =
            (&mut self.lists[left as usize], &mut self.seen);
        let before = nodes.len();
        if is_old.is_none() && before <= FEW && !nodes.iter().any(|&node| graph.is_marked(node)) {
            nodes.extend_from_slice(&marked.nodes);
        } else {
            let mut see = |(block, bits): (u32, u64)| {
                let seen = seen.entry(pair(left, block)).or_default();
                ones(block, bits & !std::mem::replace(seen, *seen | bits))
            };
            blocks(&nodes[*hashed as usize..]).for_each(|block| drop(see(block)));
            if marked.blocks.is_empty() {
                marked.blocks.extend(blocks(&marked.nodes));
            }
            for node in marked.blocks.iter().flat_map(|&block| see(block)) {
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
    pub fn into_rows(self, [left, right]: [&[Id]; 2], count: usize) -> Vec<u64> {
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
            let Some(list) = self.lists.get(second(node) as usize) else { continue };
            let (found, start) = (&list.nodes[list.seeds as usize..], rows.len());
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
            self.lists.resize_with(left as usize + 1, PartnerList::default);
        }
    }

    fn enqueue(&mut self, left: u32) -> &mut PartnerList {
        self.grow(left);
        let list = &mut self.lists[left as usize];
        if !std::mem::replace(&mut list.is_queued, true) {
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
        let bit = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(block * 64 + bit)
    })
}
