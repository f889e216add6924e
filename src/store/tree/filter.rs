//! Filters sorted keys by whether a tree has them, in the way that suits their number.

use super::node::Tree;

impl<K: Ord + Clone> Tree<K> {
    /// Keeps those of the sorted `keys` that the tree has, or with `present` false, those that it lacks.
    pub fn keep(&self, keys: &mut Vec<K>, present: bool) {
        if self.is_scattered(keys.len()) {
            let mut locations = self.locate(keys).into_iter();
            keys.retain(|_| locations.next().is_some_and(|found| found.is_present == present));
        } else if keys.len() * 8 < self.len() {
            let mut cursor = self.cursor();
            keys.retain(|key| cursor.contains(key) == present);
        } else {
            self.keep_by_merging(keys, present);
        }
    }

    /// The loop has no branch on the keys, which would be mispredicted half the time. It copies every
    /// key to the end of those kept, and counts it only if it is to stay.
    fn keep_by_merging(&self, keys: &mut Vec<K>, present: bool) {
        let (mut read, mut kept) = (0, 0);
        for leaf in self.cursor().slices(0..self.len()) {
            let mut at = 0;
            while let (Some(own), Some(key)) = (leaf.get(at), keys.get(read)) {
                let own_is_passed = own <= key;
                let key_is_decided = key <= own;
                keys[kept] = key.clone();
                kept += usize::from(key_is_decided & (own_is_passed == present));
                at += usize::from(own_is_passed);
                read += usize::from(key_is_decided);
            }
        }
        // The keys that were not read lie above all of the tree's.
        let dropped_to = if present { keys.len() } else { read };
        keys.drain(kept..dropped_to);
    }
}
