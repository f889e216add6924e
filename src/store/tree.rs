//! A sorted set as a shallow tree of shared, immutable chunks.
//!
//! A clone is a pointer. An update copies the chunks it touches and the branches above them, so one
//! key costs one chunk and a batch merges at memory speed. Branches count their keys, so the size
//! of any range costs one descent. All leaves are equally deep, and no node is empty.

use std::ops::Range;
use std::sync::Arc;

/// With the two counts of its `Arc`, a full leaf of pairs fills a 2 KiB block of the allocator.
const LEAF: usize = 254;
const FANOUT: usize = 32;

#[derive(Clone)]
pub(super) enum Node<K> {
    Leaf(Arc<[K]>),
    Branch(Arc<Branch<K>>),
}

#[derive(Clone)]
pub(super) struct Branch<K> {
    /// Each child's smallest key.
    firsts: Vec<K>,
    /// The number of keys in each child and those before it.
    ends: Vec<usize>,
    pub children: Vec<Node<K>>,
}

#[derive(Clone)]
pub struct Tree<K> {
    pub(super) root: Option<Node<K>>,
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
            1..=LEAF => Self { root: Some(Node::Leaf(keys.into())) },
            _ => Self::above(leaves(keys).collect()),
        }
    }

    pub fn len(&self) -> usize {
        self.root.as_ref().map_or(0, Node::len)
    }

    pub fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    pub fn cursor(&self) -> Cursor<'_, K> {
        Cursor { root: self.root.as_ref(), leaf: &[], start: 0 }
    }

    pub fn contains(&self, key: &K) -> bool {
        self.cursor().contains(key)
    }

    pub fn iter(&self) -> impl Iterator<Item = &K> {
        self.cursor().slices(0..self.len()).flatten()
    }

    pub fn to_vec(&self) -> Vec<K> {
        let mut keys = Vec::with_capacity(self.len());
        self.cursor().slices(0..self.len()).for_each(|slice| keys.extend_from_slice(slice));
        keys
    }

    pub fn add(&mut self, other: &Self) {
        if self.is_empty() {
            *self = other.clone();
        } else {
            self.update(other, unite);
        }
    }

    pub fn remove(&mut self, other: &Self) {
        self.update(other, subtract);
    }

    fn update(&mut self, other: &Self, combine: Combine<K>) {
        let gathered;
        let keys = match &other.root {
            None => return,
            Some(Node::Leaf(keys)) => &keys[..],
            Some(Node::Branch(_)) => {
                gathered = other.to_vec();
                &gathered
            }
        };
        if let Some(root) = self.root.take() {
            let mut nodes = Vec::new();
            root.update(keys, combine, &mut Vec::new(), &mut nodes);
            *self = Self::above(nodes);
        }
    }

    /// The tree over these siblings.
    fn above(mut nodes: Vec<Node<K>>) -> Self {
        while nodes.len() > 1 {
            nodes = branches(nodes);
        }
        let mut root = nodes.pop();
        while let Some(Node::Branch(branch)) = &root
            && let [only] = &branch.children[..]
        {
            root = Some(only.clone());
        }
        Self { root }
    }
}

/// Merges a leaf with the keys that fall to it.
type Combine<K> = fn(&[K], &[K], &mut Vec<K>);

fn unite<K: Ord + Clone>(mut leaf: &[K], mut keys: &[K], out: &mut Vec<K>) {
    if keys.len() * 8 < leaf.len() {
        for key in std::mem::take(&mut keys) {
            leaf = copy_below(leaf, key, out);
            out.push(key.clone());
        }
    }
    while let (Some(a), Some(b)) = (leaf.first(), keys.first()) {
        out.push(a.min(b).clone());
        (leaf, keys) = (&leaf[usize::from(a <= b)..], &keys[usize::from(b <= a)..]);
    }
    out.extend_from_slice(leaf);
    out.extend_from_slice(keys);
}

fn subtract<K: Ord + Clone>(mut leaf: &[K], keys: &[K], out: &mut Vec<K>) {
    for key in keys {
        leaf = copy_below(leaf, key, out);
    }
    out.extend_from_slice(leaf);
}

/// How many keys of a leaf are below `key`. A leaf is seldom in the cache, and a binary search would
/// wait for its lines one after another; the probes of each stride here do not depend on each other.
#[inline]
fn below<K: Ord>(leaf: &[K], key: &K) -> usize {
    if size_of::<K>() > 8 || leaf.len() <= 32 {
        return leaf.partition_point(|other| other < key);
    }
    let last = leaf.len() - 1;
    let passed = |start: usize, stride: usize, probes: usize| {
        let is_below = |n: usize| usize::from(leaf[last.min(start + n * stride - 1)] < *key);
        start + stride * (1..probes + 1).map(is_below).sum::<usize>()
    };
    passed(passed(passed(0, 32, 7), 8, 3), 1, 7).min(leaf.len())
}

/// Copies what is below `key`, and returns what is above it.
fn copy_below<'a, K: Ord + Clone>(leaf: &'a [K], key: &K, out: &mut Vec<K>) -> &'a [K] {
    let (lower, rest) = leaf.split_at(below(leaf, key));
    out.extend_from_slice(lower);
    &rest[usize::from(rest.first() == Some(key))..]
}

/// The size of even pieces of `len` things, none above `most`.
fn piece(len: usize, most: usize) -> usize {
    len.div_ceil(len.div_ceil(most).max(1)).max(1)
}

fn leaves<K: Clone>(keys: &[K]) -> impl Iterator<Item = Node<K>> {
    keys.chunks(piece(keys.len(), LEAF)).map(|chunk| Node::Leaf(chunk.into()))
}

fn branches<K: Ord + Clone>(nodes: Vec<Node<K>>) -> Vec<Node<K>> {
    let size = piece(nodes.len(), FANOUT);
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
        level.push(Node::Branch(Arc::new(Branch { firsts, ends: ends.collect(), children })));
    }
    level
}

impl<K: Ord + Clone> Node<K> {
    pub fn len(&self) -> usize {
        match self {
            Self::Leaf(keys) => keys.len(),
            Self::Branch(branch) => branch.ends[branch.ends.len() - 1],
        }
    }

    pub fn first(&self) -> &K {
        match self {
            Self::Leaf(keys) => &keys[0],
            Self::Branch(branch) => &branch.firsts[0],
        }
    }

    /// Appends the nodes, of the same height, that replace this one: none, one or several.
    fn update(
        self,
        mut keys: &[K],
        combine: Combine<K>,
        scratch: &mut Vec<K>,
        out: &mut Vec<Self>,
    ) {
        let mut shared = match self {
            Self::Leaf(leaf) => {
                scratch.clear();
                combine(&leaf, keys, scratch);
                return out.extend(leaves(scratch));
            }
            Self::Branch(shared) => shared,
        };
        let branch = Arc::make_mut(&mut shared);
        // From the right, so that splicing leaves the places still to visit alone. `out` doubles as
        // the stack that holds a child's replacements.
        let base = out.len();
        let mut shrunk = false;
        branch.ends_to_sizes();
        while let Some(last) = keys.last() {
            let place = branch.child_of(last);
            let floor = &branch.firsts[place];
            let start = if place == 0 { 0 } else { keys.partition_point(|key| key < floor) };
            let child = std::mem::replace(&mut branch.children[place], Self::Leaf(Arc::default()));
            child.update(&keys[start..], combine, scratch, out);
            keys = &keys[..start];
            shrunk |= out[base..].iter().any(Self::is_sparse);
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
            Self::Leaf(keys) => keys.len() < LEAF / 4,
            Self::Branch(branch) => branch.children.len() < FANOUT / 4,
        }
    }
}

/// Merges sparse nodes with a neighbour, so that deletions do not leave a tree of scraps.
fn join_sparse<K: Ord + Clone>(nodes: Vec<Node<K>>) -> Vec<Node<K>> {
    let mut joined: Vec<Node<K>> = Vec::with_capacity(nodes.len());
    for node in nodes {
        match (joined.pop_if(|last| last.is_sparse() || node.is_sparse()), node) {
            (Some(Node::Leaf(a)), Node::Leaf(b)) => {
                joined.extend(leaves(&[&a[..], &b[..]].concat()))
            }
            (Some(Node::Branch(a)), Node::Branch(b)) => {
                joined.extend(branches([&a.children[..], &b.children[..]].concat()));
            }
            (last, node) => joined.extend(last.into_iter().chain([node])),
        }
    }
    joined
}

impl<K: Ord> Branch<K> {
    fn child_of(&self, key: &K) -> usize {
        self.firsts[1..].partition_point(|first| first <= key)
    }

    fn start_of(&self, child: usize) -> usize {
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

/// Finds keys by value or position. It remembers its leaf, so nearby lookups skip the descent.
pub struct Cursor<'a, K> {
    root: Option<&'a Node<K>>,
    leaf: &'a [K],
    /// The position of the leaf's first key.
    start: usize,
}

impl<K> Clone for Cursor<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Cursor<'_, K> {}

impl<K> Default for Cursor<'_, K> {
    fn default() -> Self {
        Self { root: None, leaf: &[], start: 0 }
    }
}

impl<'a, K: Ord + Clone> Cursor<'a, K> {
    /// The number of keys below `key`.
    #[inline]
    pub fn rank(&mut self, key: &K) -> usize {
        if !matches!(self.leaf, [first, .., last] if first <= key && key <= last) {
            self.descend(|branch, _| branch.child_of(key));
        }
        self.start + below(self.leaf, key)
    }

    #[inline]
    pub fn contains(&mut self, key: &K) -> bool {
        let rank = self.rank(key);
        self.leaf.get(rank - self.start) == Some(key)
    }

    /// The positions of the keys in `low..high`.
    #[inline]
    pub fn range(&mut self, low: &K, high: &K) -> Range<usize> {
        let start = self.rank(low);
        // Most ranges are short.
        let near = self.leaf[start - self.start..].iter().take(6).position(|key| key >= high);
        start..near.map_or_else(|| self.clone().rank(high), |len| start + len)
    }

    /// The keys from position `range.start` on, as far as one leaf holds them. `range` is not empty.
    #[inline]
    pub fn slice(&mut self, range: &Range<usize>) -> &'a [K] {
        if !(self.start..self.start + self.leaf.len()).contains(&range.start) {
            self.descend(|branch, start| {
                branch.ends.partition_point(|end| start + end <= range.start)
            });
        }
        &self.leaf[range.start - self.start..self.leaf.len().min(range.end - self.start)]
    }

    pub fn slices(mut self, mut range: Range<usize>) -> impl Iterator<Item = &'a [K]> {
        std::iter::from_fn(move || {
            let slice = (!range.is_empty()).then(|| self.slice(&range))?;
            range.start += slice.len();
            Some(slice)
        })
    }

    fn descend(&mut self, choose: impl Fn(&Branch<K>, usize) -> usize) {
        let Some(mut node) = self.root else { return };
        self.start = 0;
        loop {
            match node {
                Node::Leaf(keys) => return self.leaf = keys,
                Node::Branch(branch) => {
                    let child = choose(branch, self.start);
                    self.start += branch.start_of(child);
                    node = &branch.children[child];
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn random_batches_agree_with_a_standard_set() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut tree, mut model) = (Tree::default(), BTreeSet::new());
        for _ in 0..300 {
            let (start, width) = (random.u64(..60_000), 1 << random.u32(..17));
            let size = 1 << random.u32(..16);
            let batch: BTreeSet<u64> = (0..size).map(|_| start + random.u64(..width)).collect();
            let (old_tree, old_model) = (tree.clone(), model.clone());
            let keys = Tree::new(&Vec::from_iter(batch.iter().copied()));
            if random.bool() {
                tree.add(&keys);
                model.extend(&batch);
            } else {
                tree.remove(&keys);
                model.retain(|key| !batch.contains(key));
            }
            assert!(tree.iter().eq(&model) && old_tree.iter().eq(&old_model));
            let mut cursor = tree.cursor();
            assert_eq!(cursor.contains(&start), model.contains(&start));
            let range = cursor.range(&start, &(start + width));
            assert!(cursor.slices(range).flatten().eq(model.range(start..start + width)));
            let (added, removed) = tree.changes_since(&old_tree);
            assert!(added.iter().eq(model.difference(&old_model)));
            assert!(removed.iter().eq(old_model.difference(&model)));
        }
    }
}
