//! Trees against a standard set, through random batches.

use super::changes::Diff;
use super::node::Tree;
use fastrand::Rng;
use std::collections::BTreeSet;

/// Each version is also compared with one of the last few.
fn check(first: BTreeSet<u64>, steps: usize, mut batch: impl FnMut(&mut Rng) -> Vec<u64>) {
    let (mut random, tree_of) =
        (Rng::with_seed(1), |set: &BTreeSet<u64>| Tree::new(&Vec::from_iter(set.clone())));
    let mut versions = vec![(tree_of(&first), first)];
    for _ in 0..steps {
        let (mut tree, mut model) = versions[versions.len() - 1].clone();
        let batch = BTreeSet::from_iter(batch(&mut random));
        if random.bool() {
            tree.add(&tree_of(&batch));
            model.extend(&batch);
        } else {
            tree.remove(&tree_of(&batch));
            model.retain(|key| !batch.contains(key));
        }
        assert!(tree.iter().eq(&model) && tree.len() == model.len());
        let mut cursor = tree.cursor();
        for low in batch.iter().take(8).flat_map(|&key| [key.saturating_sub(1), key]) {
            assert_eq!(cursor.contains(&low), model.contains(&low));
            let high = low + (1 << random.u32(..11));
            let range = cursor.range(&low, &high);
            assert!(cursor.slices(range).flatten().eq(model.range(low..high)));
        }
        let probes = batch.iter().take(100).flat_map(|&key| [key, key + 1]);
        let probes = Vec::from_iter(BTreeSet::from_iter(probes));
        let present = tree.locate(&probes).into_iter().map(|found| found.is_present);
        assert!(present.eq(probes.iter().map(|key| model.contains(key))));
        let (old_tree, old_model) = &versions[random.usize(..versions.len())];
        let Diff { added, removed } = tree.changes_since(old_tree);
        assert!(added.iter().eq(model.difference(old_model)));
        assert!(removed.iter().eq(old_model.difference(&model)));
        versions.drain(..versions.len().saturating_sub(5));
        versions.push((tree, model));
    }
}

#[test]
fn batches_of_any_size() {
    check(BTreeSet::new(), 300, |random| {
        let (start, width) = (random.u64(..60_000), 1 << random.u32(..17));
        (0..1 << random.u32(..16)).map(|_| start + random.u64(..width)).collect()
    });
}

/// The chunks start full, so that their edits make them longer than any chunk.
#[test]
fn edits_of_full_chunks() {
    for spacing in [1, 2, 50] {
        check((0..254 * 40).map(|n| n * spacing).collect(), 600, |random| {
            (0..random.usize(1..100)).map(|_| random.u64(..254 * 40 * spacing)).collect()
        });
    }
}

/// A key that is removed from the start of one leaf comes back at the end of the one before.
#[test]
fn edits_at_the_ends_of_leaves() {
    check((10..10 + 254 * 4).collect(), 3000, |random| {
        vec![254 * random.u64(..5) + random.u64(7..13)]
    });
}
