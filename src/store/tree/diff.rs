//! What changed between two versions of a tree. Shared nodes are skipped unread, so the cost
//! follows the change and a transaction need not keep a list of what it did.

use super::changes::Diff;
use super::leaf::{Leaf, Seek};
use super::node::{Tree, TreeNode};
use std::cmp::Ordering;
use std::sync::Arc;

impl<K: Ord + Clone> Tree<K> {
    /// The keys added and the keys removed since `old`, each in order.
    pub fn changes_since(&self, old: &Self) -> Diff<Vec<K>> {
        let mut diff = Diff::<Vec<K>>::default();
        let (mut new, mut old) = (Remainder::new(self), Remainder::new(old));
        loop {
            while let (Some(a), Some(b)) = (new.keys.first(), old.keys.first()) {
                match a.cmp(b) {
                    Ordering::Less => {
                        diff.added.push(a.clone());
                        new.skip(1);
                    }
                    Ordering::Greater => {
                        diff.removed.push(b.clone());
                        old.skip(1);
                    }
                    Ordering::Equal => {
                        let common = common_start(new.keys, old.keys);
                        new.skip(common);
                        old.skip(common);
                    }
                }
            }
            match (new.next_key(), old.next_key()) {
                (None, None) => return diff,
                (Some(a), Some(b)) if a == b => new.meet(&mut old, &mut diff),
                (Some(a), Some(b)) if a > b => old.pass(Some(a), &mut diff.removed),
                (Some(_), b) => new.pass(b, &mut diff.added),
                (None, Some(_)) => old.pass(None, &mut diff.removed),
            }
        }
    }
}

/// How many keys both start with. A scattered change leaves long equal runs, so blocks go first.
fn common_start<K: Eq>(a: &[K], b: &[K]) -> usize {
    let blocks = a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0);
    let start = 4 * blocks.take_while(|(a, b)| a == b).count();
    start + a[start..].iter().zip(&b[start..]).take_while(|(a, b)| a == b).count()
}

/// What is left of a tree: the rest of an open leaf, then a stack of unopened nodes.
struct Remainder<'a, K> {
    keys: &'a [K],
    /// The open leaf, and where its next piece starts.
    leaf: Option<(&'a Leaf<K>, usize)>,
    /// Each with its first key as its parent has it, since a leaf's own is seldom in the cache.
    nodes: Vec<(&'a K, &'a TreeNode<K>)>,
}

impl<'a, K: Ord + Clone> Remainder<'a, K> {
    fn new(tree: &'a Tree<K>) -> Self {
        Self {
            keys: &[],
            leaf: None,
            nodes: tree.root.iter().map(|root| (root.first(), root)).collect(),
        }
    }

    fn next_key(&self) -> Option<&'a K> {
        self.keys.first().or_else(|| self.nodes.last().map(|node| node.0))
    }

    fn next_node(&self) -> Option<&'a TreeNode<K>> {
        if !self.keys.is_empty() {
            return None;
        }
        self.nodes.last().map(|&(_, node)| node)
    }

    fn key_after_node(&self) -> Option<&'a K> {
        self.nodes.iter().nth_back(1).map(|node| node.0)
    }

    fn open(&mut self) {
        match self.nodes.pop().map(|node| node.1) {
            Some(TreeNode::Leaf(leaf)) => {
                self.leaf = Some((leaf, 0));
                self.skip(0);
            }
            Some(TreeNode::Branch(branch)) => {
                self.nodes.extend(branch.firsts.iter().zip(&branch.children).rev())
            }
            None => {}
        }
    }

    /// Takes a step towards `bound`, the other tree's next key, noting the keys passed.
    fn pass(&mut self, bound: Option<&K>, passed: &mut Vec<K>) {
        if self.keys.is_empty() {
            self.open();
            return;
        }
        let below = self.keys.partition_point(|key| bound.is_none_or(|bound| key < bound));
        passed.extend_from_slice(&self.keys[..below]);
        self.skip(below);
    }

    fn skip(&mut self, keys: usize) {
        self.keys = &self.keys[keys..];
        if self.keys.is_empty()
            && let Some((leaf, next)) = self.leaf.take().filter(|(leaf, next)| *next < leaf.len())
        {
            self.keys = leaf.piece(Seek::Position(next)).1;
            self.leaf = Some((leaf, next + self.keys.len()));
        }
    }

    /// Both trees are at the same key: skips a node that they share, or opens the larger one.
    fn meet(&mut self, other: &mut Self, diff: &mut Diff<Vec<K>>) {
        let shared = match (self.next_node(), other.next_node()) {
            (Some(TreeNode::Leaf(a)), Some(TreeNode::Leaf(b))) => {
                // A key that has only moved between a leaf and the next is no change.
                let next_key =
                    self.key_after_node().into_iter().chain(other.key_after_node()).min();
                let is_twin = a.is_twin(b, next_key);
                if is_twin {
                    a.changes_since(b, diff);
                }
                is_twin
            }
            (Some(TreeNode::Branch(a)), Some(TreeNode::Branch(b))) => Arc::ptr_eq(a, b),
            _ => false,
        };
        if shared {
            self.nodes.pop();
            other.nodes.pop();
        } else if self.next_node().map(TreeNode::len) >= other.next_node().map(TreeNode::len) {
            self.open();
        } else {
            other.open();
        }
    }
}
