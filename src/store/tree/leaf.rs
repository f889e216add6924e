//! The bottom of a tree: a shared chunk of sorted keys, and a few edits to it.
//!
//! A scattered write changes a key or two in each of many chunks. Copying them all would cost more than
//! the rest of the write, so a chunk is copied only once its edits have piled up.

use super::changes::Diff;
use smallvec::SmallVec;
use std::sync::Arc;

/// With the two counts of its `Arc`, a full chunk of pairs fills a 2 KiB block of the allocator.
pub const CHUNK: usize = 254;
const MOST_EDITS: usize = 12;

/// Never empty.
#[derive(Clone)]
pub struct Leaf<K> {
    chunk: Arc<[K]>,
    /// In order of key.
    edits: Option<Arc<[Edit<K>]>>,
}

#[derive(Clone, PartialEq)]
struct Edit<K> {
    key: K,
    /// How many keys of the chunk are below this one, so `CHUNK` must fit.
    place: u8,
    /// The chunk lacks the key. Otherwise it has it, and the leaf does not.
    is_addition: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Location {
    pub is_present: bool,
    /// How many keys of the chunk are below the key, unless the leaf has an edit for it.
    place: u8,
}

impl Location {
    pub fn in_chunk<K: Eq>(chunk: &[K], key: &K, place: usize) -> Self {
        Self { is_present: chunk.get(place) == Some(key), place: place as u8 }
    }
}

/// Sorted keys to add or remove.
pub struct Batch<'a, K> {
    pub keys: &'a [K],
    /// One for each key, or none.
    pub locations: &'a [Location],
    pub is_addition: bool,
}

impl<K> Batch<'_, K> {
    /// Takes the keys from `start` on.
    pub fn split_off(&mut self, start: usize) -> Self {
        let (keys, locations);
        (self.keys, keys) = self.keys.split_at(start);
        (self.locations, locations) = self.locations.split_at(start.min(self.locations.len()));
        Self { keys, locations, is_addition: self.is_addition }
    }
}

/// Memory that an update uses for one leaf after another.
pub struct Buffers<K> {
    /// A leaf's keys with its edits applied.
    pub flat: Vec<K>,
    /// Those keys after the update.
    pub merged: Vec<K>,
}

/// What a reader looks for.
pub enum Seek<'a, K> {
    Key(&'a K),
    Position(usize),
}

impl<K: Ord + Clone> Leaf<K> {
    /// Leaves of even size that hold the sorted keys.
    pub fn all(keys: &[K]) -> impl Iterator<Item = Self> {
        keys.chunks(even_size(keys.len(), CHUNK))
            .map(|chunk| Self { chunk: chunk.into(), edits: None })
    }

    /// Stands in for a node that is taken out to be changed.
    pub fn hole() -> Self {
        Self { chunk: Arc::default(), edits: None }
    }

    fn edits(&self) -> &[Edit<K>] {
        self.edits.as_deref().unwrap_or_default()
    }

    pub fn chunk(&self) -> &[K] {
        &self.chunk
    }

    /// Whether the key is added or removed, if an edit has it.
    pub fn edit_of(&self, key: &K) -> Option<bool> {
        self.edits().iter().find(|edit| edit.key == *key).map(|edit| edit.is_addition)
    }

    /// Brings the edits into the cache, in a loop that waits for none of them.
    pub fn fetch_edits(leaves: &[&Self]) {
        let lasts = leaves.iter().filter_map(|leaf| leaf.edits().last());
        std::hint::black_box(lasts.fold(0, |all, edit| all ^ edit.place));
    }

    /// The keys, if they lie in one piece.
    #[inline]
    pub fn whole(&self) -> Option<&[K]> {
        self.edits.is_none().then_some(&self.chunk)
    }

    pub fn len(&self) -> usize {
        let edit = |len, edit: &Edit<K>| if edit.is_addition { len + 1 } else { len - 1 };
        self.edits().iter().fold(self.chunk.len(), edit)
    }

    pub fn first(&self) -> &K {
        &self.piece(Seek::Position(0)).1[0]
    }

    /// The run of adjacent keys where the target is or would be, and how many keys come before it.
    pub fn piece(&self, target: Seek<'_, K>) -> (usize, &[K]) {
        let (mut before, mut from) = (0, 0);
        for edit in self.edits() {
            let run = &self.chunk[from..edit.place.into()];
            let order = match target {
                Seek::Key(key) => key.cmp(&edit.key),
                Seek::Position(position) => position.cmp(&(before + run.len())),
            };
            if order.is_lt() {
                return (before, run);
            } else if order.is_eq() && edit.is_addition {
                return (before + run.len(), std::slice::from_ref(&edit.key));
            }
            before += run.len() + usize::from(edit.is_addition);
            from = usize::from(edit.place) + usize::from(!edit.is_addition);
        }
        (before, &self.chunk[from..])
    }

    pub fn append_to(&self, keys: &mut Vec<K>) {
        let mut from = 0;
        for edit in self.edits() {
            keys.extend_from_slice(&self.chunk[from..edit.place.into()]);
            if edit.is_addition {
                keys.push(edit.key.clone());
            }
            from = usize::from(edit.place) + usize::from(!edit.is_addition);
        }
        keys.extend_from_slice(&self.chunk[from..]);
    }

    /// Adds or removes the sorted keys. What replaces this leaf may be none, one or several.
    pub fn update(
        self,
        batch: Batch<'_, K>,
        Buffers { flat, merged }: &mut Buffers<K>,
        mut replace: impl FnMut(Self),
    ) {
        let Batch { keys, is_addition, .. } = batch;
        // A short chunk is quick to copy, and edits must not empty one.
        if self.chunk.len() >= CHUNK / 4 && self.edits().len() + keys.len() <= MOST_EDITS {
            replace(self.edited(batch));
            return;
        }
        let own = self.whole().unwrap_or_else(|| {
            flat.clear();
            self.append_to(flat);
            flat
        });
        merged.clear();
        if is_addition {
            unite(own, keys, merged)
        } else {
            subtract(own, keys, merged)
        }
        Self::all(merged).for_each(replace);
    }

    fn edited(self, Batch { keys, locations, is_addition }: Batch<'_, K>) -> Self {
        let mut edits: SmallVec<[Edit<K>; MOST_EDITS]> = self.edits().into();
        for (number, key) in keys.iter().enumerate() {
            let at = edits.partition_point(|edit| edit.key < *key);
            match edits.get(at).filter(|edit| edit.key == *key) {
                Some(edit) if edit.is_addition == is_addition => {}
                Some(_) => drop(edits.remove(at)),
                None => {
                    let search = || Location::in_chunk(&self.chunk, key, below(&self.chunk, key));
                    let Location { is_present, place } =
                        locations.get(number).copied().unwrap_or_else(search);
                    if is_present != is_addition {
                        edits.insert(at, Edit { key: key.clone(), place, is_addition });
                    }
                }
            }
        }
        Self { chunk: self.chunk, edits: (!edits.is_empty()).then(|| edits[..].into()) }
    }

    /// Whether both have one chunk, and all their edits lie below `bound`.
    pub fn is_twin(&self, other: &Self, bound: Option<&K>) -> bool {
        let mut lasts = self.edits().last().into_iter().chain(other.edits().last());
        Arc::ptr_eq(&self.chunk, &other.chunk)
            && lasts.all(|edit| bound.is_none_or(|bound| edit.key < *bound))
    }

    /// Appends the keys added and those removed since the twin `old`, in order.
    pub fn changes_since(&self, old: &Self, diff: &mut Diff<Vec<K>>) {
        let (first_added, first_removed) = (diff.added.len(), diff.removed.len());
        for made in self.edits().iter().filter(|edit| !old.edits().contains(edit)) {
            let list = if made.is_addition { &mut diff.added } else { &mut diff.removed };
            list.push(made.key.clone());
        }
        for undone in old.edits().iter().filter(|edit| !self.edits().contains(edit)) {
            let list = if undone.is_addition { &mut diff.removed } else { &mut diff.added };
            list.push(undone.key.clone());
        }
        diff.added[first_added..].sort_unstable();
        diff.removed[first_removed..].sort_unstable();
    }
}

/// Appends the keys of both sorted lists, in order and each once.
fn unite<'a, K: Ord + Clone>(mut own: &'a [K], mut keys: &'a [K], out: &mut Vec<K>) {
    if keys.len() > own.len() {
        (own, keys) = (keys, own);
    }
    if keys.len() * 8 < own.len() {
        for key in std::mem::take(&mut keys) {
            own = copy_below(own, key, out);
            out.push(key.clone());
        }
    }
    while let (Some(a), Some(b)) = (own.first(), keys.first()) {
        out.push(a.min(b).clone());
        (own, keys) = (&own[usize::from(a <= b)..], &keys[usize::from(b <= a)..]);
    }
    out.extend_from_slice(own);
    out.extend_from_slice(keys);
}

fn subtract<K: Ord + Clone>(mut own: &[K], keys: &[K], out: &mut Vec<K>) {
    for key in keys {
        own = copy_below(own, key, out);
    }
    out.extend_from_slice(own);
}

/// Copies what is below `key`, and returns what is above it.
fn copy_below<'a, K: Ord + Clone>(own: &'a [K], key: &K, out: &mut Vec<K>) -> &'a [K] {
    let (lower, rest) = own.split_at(below(own, key));
    out.extend_from_slice(lower);
    &rest[usize::from(rest.first() == Some(key))..]
}

/// How many keys are below `key`.
#[inline]
pub fn below<K: Ord>(keys: &[K], key: &K) -> usize {
    if size_of::<K>() > 8 || !(33..256).contains(&keys.len()) {
        return keys.partition_point(|other| other < key);
    }
    let stride = |start, size, most| stride(keys, |other| other < key, start, size, most);
    stride(stride(stride(0, 32, 7), 8, 3), 1, 7).min(keys.len())
}

/// Goes on from `start` by up to `most` strides, as long as their last key is passed. A node is seldom in
/// the cache, and a binary search would wait for its lines one after another; these probes do not.
#[inline(always)]
pub fn stride<K>(
    keys: &[K],
    is_passed: impl Fn(&K) -> bool,
    start: usize,
    size: usize,
    most: usize,
) -> usize {
    let passed =
        |n: usize| usize::from(is_passed(&keys[(keys.len() - 1).min(start + n * size - 1)]));
    start + size * (1..most + 1).map(passed).sum::<usize>()
}

/// The size of even pieces of `len` things, none above `most`.
pub fn even_size(len: usize, most: usize) -> usize {
    len.div_ceil(len.div_ceil(most).max(1)).max(1)
}
