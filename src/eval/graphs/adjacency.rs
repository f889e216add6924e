//! The part of a stored graph that an algorithm has visited, with nodes numbered densely so that a
//! set of them is an array of stamps. It costs what is visited, not the size of the graph.

use crate::store::{Cursor, Tree};
use crate::terms::Map;
use crate::terms::id::{Id, second};
use std::ops::Range;

pub struct Adjacency<'a> {
    cursor: Cursor<'a, u64>,
    numbers: Map<Id, u32>,
    pub ids: Vec<Id>,
    /// Where each node's successors are in `targets`, once they are loaded.
    spans: Vec<Option<Range<usize>>>,
    pub targets: Vec<u32>,
    /// A node is marked if it has the current stamp, so unmarking all costs nothing.
    stamps: Vec<u32>,
    stamp: u32,
}

impl<'a> Adjacency<'a> {
    pub fn new(edges: &'a Tree<u64>) -> Self {
        Self {
            cursor: edges.cursor(),
            numbers: Map::default(),
            ids: Vec::new(),
            spans: Vec::new(),
            targets: Vec::new(),
            stamps: Vec::new(),
            stamp: 1,
        }
    }

    #[inline]
    pub fn number(&mut self, id: Id) -> u32 {
        *self.numbers.entry(id).or_insert_with(|| {
            self.ids.push(id);
            self.spans.push(None);
            self.stamps.push(0);
            self.ids.len() as u32 - 1
        })
    }

    #[inline]
    pub fn id(&self, node: u32) -> Id {
        self.ids[node as usize]
    }

    /// The places in `targets` of the node's successors.
    #[inline]
    pub fn successors(&mut self, node: u32) -> Range<usize> {
        self.spans[node as usize].clone().unwrap_or_else(|| self.load(node))
    }

    fn load(&mut self, node: u32) -> Range<usize> {
        let start = self.targets.len();
        let rows = self.cursor.starting_with(self.ids[node as usize]);
        for &row in self.cursor.slices(rows).flatten() {
            let target = self.number(second(row));
            self.targets.push(target);
        }
        self.spans[node as usize] = Some(start..self.targets.len());
        start..self.targets.len()
    }

    /// Marks the node's successors, and appends those that were unmarked. Returns how many it has.
    #[inline]
    pub fn mark_successors(&mut self, node: u32, marked: &mut Vec<u32>) -> usize {
        let places = self.successors(node);
        for &target in &self.targets[places.clone()] {
            let stamp = &mut self.stamps[target as usize];
            if *stamp != self.stamp {
                *stamp = self.stamp;
                marked.push(target);
            }
        }
        places.len()
    }

    /// The nodes that `starts` lead to, each before its successors unless they share a cycle.
    pub fn parents_first(&mut self, starts: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let (mut order, mut path) = (Vec::new(), Vec::new());
        self.unmark_all();
        for start in starts {
            if self.mark(start) {
                path.push((start, self.successors(start)));
            }
            while let Some((node, places)) = path.last_mut() {
                let Some(next) = places.next().map(|place| self.targets[place]) else {
                    order.push(*node);
                    path.pop();
                    continue;
                };
                if self.mark(next) {
                    path.push((next, self.successors(next)));
                }
            }
        }
        order.reverse();
        order
    }

    pub fn unmark_all(&mut self) {
        self.stamp += 1;
    }

    /// Marks the node, and returns whether it was unmarked.
    #[inline]
    pub fn mark(&mut self, node: u32) -> bool {
        let was_unmarked = !self.is_marked(node);
        self.stamps[node as usize] = self.stamp;
        was_unmarked
    }

    #[inline]
    pub fn is_marked(&self, node: u32) -> bool {
        self.stamps[node as usize] == self.stamp
    }
}
