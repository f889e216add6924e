//! Reading a tree.

use super::leaf::{Seek, below};
use super::node::{Tree, TreeNode};
use std::ops::Range;

/// Finds keys by value or position. It remembers the run of adjacent keys that it last read, so
/// that a lookup nearby need not descend the tree.
pub struct Cursor<'a, K> {
    root: Option<&'a TreeNode<K>>,
    piece: &'a [K],
    /// The position of the piece's first key.
    start: usize,
}

impl<K> Tree<K> {
    pub fn cursor(&self) -> Cursor<'_, K> {
        Cursor { root: self.root.as_ref(), piece: &[], start: 0 }
    }
}

impl<K> Clone for Cursor<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Cursor<'_, K> {}

impl<K> Default for Cursor<'_, K> {
    fn default() -> Self {
        Self { root: None, piece: &[], start: 0 }
    }
}

impl<'a, K: Ord + Clone> Cursor<'a, K> {
    /// The number of keys below `key`.
    #[inline]
    pub fn rank(&mut self, key: &K) -> usize {
        if !matches!(self.piece, [first, .., last] if first <= key && key <= last) {
            self.seek_key(key);
        }
        self.start + below(self.piece, key)
    }

    #[inline]
    pub fn contains(&mut self, key: &K) -> bool {
        let rank = self.rank(key);
        self.piece.get(rank - self.start) == Some(key)
    }

    /// The positions of the keys in `low..high`.
    #[inline]
    pub fn range(&mut self, low: &K, high: &K) -> Range<usize> {
        let start = self.rank(low);
        // Most ranges are short.
        let near = self.piece[start - self.start..].iter().take(6).position(|key| key >= high);
        start..near.map_or_else(|| self.clone().rank(high), |len| start + len)
    }

    /// The keys from position `range.start` on, as far as they are adjacent. `range` is not empty.
    #[inline]
    pub fn slice(&mut self, range: &Range<usize>) -> &'a [K] {
        if !(self.start..self.start + self.piece.len()).contains(&range.start) {
            self.seek_position(range.start);
        }
        &self.piece[range.start - self.start..self.piece.len().min(range.end - self.start)]
    }

    pub fn slices(mut self, mut range: Range<usize>) -> impl Iterator<Item = &'a [K]> {
        std::iter::from_fn(move || {
            if range.is_empty() {
                return None;
            }
            let slice = self.slice(&range);
            range.start += slice.len();
            Some(slice)
        })
    }

    #[inline(never)]
    fn seek_key(&mut self, key: &K) {
        self.descend(Seek::Key(key))
    }

    #[inline(never)]
    fn seek_position(&mut self, position: usize) {
        self.descend(Seek::Position(position))
    }

    #[inline(always)]
    fn descend(&mut self, target: Seek<'_, K>) {
        let Some(mut node) = self.root else { return };
        let mut start = 0;
        loop {
            match node {
                TreeNode::Leaf(leaf) => {
                    let (before, piece) = match (leaf.whole(), target) {
                        (Some(keys), _) => (0, keys),
                        (_, Seek::Position(at)) => leaf.piece(Seek::Position(at - start)),
                        (_, key) => leaf.piece(key),
                    };
                    self.start = start + before;
                    self.piece = piece;
                    return;
                }
                TreeNode::Branch(branch) => {
                    let child = match target {
                        Seek::Key(key) => branch.child_of(key),
                        Seek::Position(at) => branch.ends.partition_point(|end| start + end <= at),
                    };
                    start += branch.start_of(child);
                    node = &branch.children[child];
                }
            }
        }
    }
}
