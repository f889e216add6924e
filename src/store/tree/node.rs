//! A sorted set as a shallow tree of shared, immutable chunks.
//!
//! A clone is a pointer. An update replaces the leaves it touches and the branches above them, so one
//! key costs one leaf and a batch merges at memory speed. Branches count their keys, so the size of
//! any range costs one descent. All leaves are equally deep, and no node is empty.

use super::leaf::{Batch, Buffers, CHUNK, Leaf, even_size, stride};
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

/// The strides of `child_of` reach no further.
const FANOUT: usize = 32;

#[derive(Clone)]
pub enum TreeNode<K> {
    Leaf(Leaf<K>),
    Branch(Arc<Branch<K>>),
}

#[derive(Clone)]
pub struct Branch<K> {
    /// Each child's smallest key.
    pub firsts: Vec<K>,
    /// The number of keys in each child and those before it.
    pub ends: Vec<usize>,
    pub children: Vec<TreeNode<K>>,
}

#[derive(Clone)]
pub struct Tree<K> {
    pub root: Option<TreeNode<K>>,
}

impl<K> Default for Tree<K> {
    fn default() -> Self {
        Self { root: None }
    }
}

impl<K: Ord + Clone> Tree<K> {
    /// `keys`, here and below, must be sorted and distinct.
    pub fn new(keys: &[K]) -> Self {
        match keys.len() {
            1..=CHUNK => Self { root: leaves(keys).next() },
            _ => Self::above(leaves(keys).collect()),
        }
    }

    pub fn len(&self) -> usize {
        self.root.as_ref().map_or(0, TreeNode::len)
    }

    pub fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    pub fn contains(&self, key: &K) -> bool {
        self.cursor().contains(key)
    }

    pub fn iter(&self) -> impl Iterator<Item = &K> {
        self.cursor().slices(0..self.len()).flatten()
    }

    pub fn to_vec(&self) -> Vec<K> {
        self.keys_at(0..self.len())
    }

    pub fn keys_at(&self, positions: Range<usize>) -> Vec<K> {
        let mut keys = Vec::with_capacity(positions.len());
        self.cursor().slices(positions).for_each(|slice| keys.extend_from_slice(slice));
        keys
    }

    pub fn add(&mut self, other: &Self) {
        if self.is_empty() {
            *self = other.clone();
        } else {
            self.update(other, true);
        }
    }

    pub fn remove(&mut self, other: &Self) {
        self.update(other, false);
    }

    fn update(&mut self, other: &Self, is_addition: bool) {
        let keys = match &other.root {
            None => return,
            Some(TreeNode::Leaf(leaf)) => leaf.whole(),
            Some(TreeNode::Branch(_)) => None,
        };
        let keys = keys.map_or_else(|| Cow::Owned(other.to_vec()), Cow::Borrowed);
        let locations = if self.is_scattered(keys.len()) { self.locate(&keys) } else { Vec::new() };
        if let Some(root) = self.root.take() {
            let mut nodes = Vec::new();
            root.update(
                Batch { keys: &keys, locations: &locations, is_addition },
                &mut Buffers { flat: Vec::new(), merged: Vec::new() },
                &mut nodes,
            );
            *self = Self::above(nodes);
        }
    }

    /// The tree over these siblings.
    fn above(mut nodes: Vec<TreeNode<K>>) -> Self {
        while nodes.len() > 1 {
            nodes = branches(nodes);
        }
        let mut root = nodes.pop();
        while let Some(TreeNode::Branch(branch)) = &root
            && let [only] = &branch.children[..]
        {
            root = Some(only.clone());
        }
        Self { root }
    }
}

fn leaves<K: Ord + Clone>(keys: &[K]) -> impl Iterator<Item = TreeNode<K>> {
    Leaf::all(keys).map(TreeNode::Leaf)
}

fn branches<K: Ord + Clone>(nodes: Vec<TreeNode<K>>) -> Vec<TreeNode<K>> {
    let size = even_size(nodes.len(), FANOUT);
    let mut nodes = nodes.into_iter().peekable();
    let mut level = Vec::new();
    while nodes.peek().is_some() {
        let children: Vec<_> = nodes.by_ref().take(size).collect();
        let firsts = children.iter().map(|child| child.first().clone()).collect();
        let mut total = 0;
        let ends = children.iter().map(|child| {
            total += child.len();
            total
        });
        level.push(TreeNode::Branch(Arc::new(Branch { firsts, ends: ends.collect(), children })));
    }
    level
}

impl<K: Ord + Clone> TreeNode<K> {
    pub fn len(&self) -> usize {
        match self {
            Self::Leaf(leaf) => leaf.len(),
            Self::Branch(branch) => branch.ends[branch.ends.len() - 1],
        }
    }

    pub fn first(&self) -> &K {
        match self {
            Self::Leaf(leaf) => leaf.first(),
            Self::Branch(branch) => &branch.firsts[0],
        }
    }

    /// Appends the nodes, of the same height, that replace this one: none, one or several.
    fn update(self, mut batch: Batch<'_, K>, buffers: &mut Buffers<K>, out: &mut Vec<Self>) {
        let mut shared = match self {
            Self::Leaf(leaf) => {
                leaf.update(batch, buffers, |new| out.push(Self::Leaf(new)));
                return;
            }
            Self::Branch(shared) => shared,
        };
        let branch = Arc::make_mut(&mut shared);
        // From the right, so that splicing leaves the places still to visit alone. `out` doubles as
        // the stack that holds a child's replacements.
        let base = out.len();
        let mut shrunk = false;
        branch.ends_to_sizes();
        while let Some(last) = batch.keys.last() {
            let place = branch.child_of(last);
            let floor = &branch.firsts[place];
            let start = match &branch.children[place] {
                _ if place == 0 => 0,
                // Counting back is quickest for a leaf's few keys. If they are many, merging them costs more.
                Self::Leaf(_) => {
                    batch.keys.iter().rposition(|key| key < floor).map_or(0, |at| at + 1)
                }
                Self::Branch(_) => batch.keys.partition_point(|key| key < floor),
            };
            // If the batch starts above the child's first key, that key stays and need not be read again.
            let may_move_first = batch.keys[start] <= *floor;
            let child = std::mem::replace(&mut branch.children[place], Self::Leaf(Leaf::hole()));
            child.update(batch.split_off(start), buffers, out);
            shrunk |= out[base..].iter().any(Self::is_sparse);
            if out.len() == base + 1
                && let Some(new) = out.pop()
            {
                if may_move_first {
                    branch.firsts[place] = new.first().clone();
                }
                branch.ends[place] = new.len();
                branch.children[place] = new;
                continue;
            }
            branch.firsts.splice(place..=place, out[base..].iter().map(|new| new.first().clone()));
            branch.ends.splice(place..=place, out[base..].iter().map(Self::len));
            branch.children.splice(place..=place, out.drain(base..));
        }
        branch.sizes_to_ends();
        if shrunk || !(1..=FANOUT).contains(&branch.children.len()) {
            out.extend(branches(join_sparse(std::mem::take(&mut branch.children))));
        } else {
            out.push(Self::Branch(shared));
        }
    }

    fn is_sparse(&self) -> bool {
        match self {
            Self::Leaf(leaf) => leaf.len() < CHUNK / 4,
            Self::Branch(branch) => branch.children.len() < FANOUT / 4,
        }
    }
}

/// Merges sparse nodes with a neighbour, so that deletions do not leave a tree of scraps.
fn join_sparse<K: Ord + Clone>(nodes: Vec<TreeNode<K>>) -> Vec<TreeNode<K>> {
    let mut joined: Vec<TreeNode<K>> = Vec::with_capacity(nodes.len());
    for node in nodes {
        match (joined.pop_if(|last| last.is_sparse() || node.is_sparse()), node) {
            (Some(TreeNode::Leaf(a)), TreeNode::Leaf(b)) => {
                let mut keys = Vec::new();
                [a, b].iter().for_each(|leaf| leaf.append_to(&mut keys));
                joined.extend(leaves(&keys));
            }
            (Some(TreeNode::Branch(a)), TreeNode::Branch(b)) => {
                joined.extend(branches([&a.children[..], &b.children[..]].concat()));
            }
            (last, node) => joined.extend(last.into_iter().chain([node])),
        }
    }
    joined
}

impl<K: Ord> Branch<K> {
    #[inline]
    pub fn child_of(&self, key: &K) -> usize {
        let firsts = &self.firsts[1..];
        if size_of::<K>() > 8 || firsts.len() <= 4 {
            return firsts.partition_point(|first| first <= key);
        }
        let is_passed = |first: &K| first <= key;
        stride(firsts, is_passed, stride(firsts, is_passed, 0, 4, 7), 1, 3).min(firsts.len())
    }

    pub fn start_of(&self, child: usize) -> usize {
        if child == 0 { 0 } else { self.ends[child - 1] }
    }

    fn ends_to_sizes(&mut self) {
        for child in (1..self.ends.len()).rev() {
            self.ends[child] -= self.ends[child - 1];
        }
    }

    fn sizes_to_ends(&mut self) {
        for child in 1..self.ends.len() {
            self.ends[child] += self.ends[child - 1];
        }
    }
}
