//! Finds many keys that lie far apart in a tree. One search spends its time waiting for memory, a
//! line after another; a batch of them goes in step, so that the waits overlap.

use super::leaf::{CHUNK, Leaf, Location};
use super::node::{Tree, TreeNode};

/// About as many reads as a core keeps in flight.
const BATCH: usize = 32;

impl<K: Ord + Clone> Tree<K> {
    /// Whether this many sorted keys are worth a batch, and are too far apart to merge with the leaves.
    pub fn is_scattered(&self, keys: usize) -> bool {
        keys >= 8 && keys * 16 < self.len() && self.len() > 8 * CHUNK
    }

    /// Where each of the sorted keys is or would be.
    pub fn locate(&self, keys: &[K]) -> Vec<Location> {
        let (mut found, mut leaves) = (vec![Location::default(); keys.len()], Vec::new());
        if let Some(root) = &self.root {
            root.leaves_of(keys, &mut leaves);
        }
        let mut searches = Vec::with_capacity(BATCH);
        let batches = leaves.chunks(BATCH).zip(keys.chunks(BATCH)).zip(found.chunks_mut(BATCH));
        for ((leaves, keys), found) in batches {
            Leaf::fetch_edits(leaves);
            for ((leaf, key), found) in leaves.iter().zip(keys).zip(found) {
                match leaf.edit_of(key) {
                    Some(is_addition) => found.is_present = is_addition,
                    None => {
                        searches.push(BinarySearch { found, chunk: leaf.chunk(), key, place: 0 })
                    }
                }
            }
            for size in (0..=CHUNK.ilog2()).rev().map(|bit| 1 << bit) {
                searches.iter_mut().for_each(|search| search.step(size));
            }
            for BinarySearch { found, chunk, key, place } in searches.drain(..) {
                *found = Location::in_chunk(chunk, key, place);
            }
        }
        found
    }
}

/// A binary search of one chunk.
struct BinarySearch<'a, K> {
    found: &'a mut Location,
    chunk: &'a [K],
    key: &'a K,
    /// So many keys are known to be below it.
    place: usize,
}

impl<K: Ord> BinarySearch<'_, K> {
    /// It does not branch on what it reads, since waiting for that would hold up the other searches.
    #[inline(always)]
    fn step(&mut self, size: usize) {
        let next = self.chunk.len().min(self.place + size);
        self.place =
            std::hint::select_unpredictable(self.chunk[next - 1] < *self.key, next, self.place);
    }
}

impl<K: Ord> TreeNode<K> {
    /// Appends the leaf of each of the sorted keys.
    fn leaves_of<'a>(&'a self, mut keys: &[K], leaves: &mut Vec<&'a Leaf<K>>) {
        let branch = match self {
            Self::Leaf(leaf) => {
                leaves.extend(keys.iter().map(|_| leaf));
                return;
            }
            Self::Branch(branch) => branch,
        };
        while let [key, rest @ ..] = keys {
            let child = branch.child_of(key);
            keys = match &branch.children[child] {
                Self::Leaf(leaf) => {
                    leaves.push(leaf);
                    rest
                }
                node => {
                    let is_within =
                        |key: &K| branch.firsts.get(child + 1).is_none_or(|next| key < next);
                    let (own, rest) = keys.split_at(keys.partition_point(is_within));
                    node.leaves_of(own, leaves);
                    rest
                }
            };
        }
    }
}
