//! The dictionary between keys and ids. A clone is a snapshot and costs a few pointers.
//!
//! Keys live in copy-on-write pages. The hash index is *shared* between a version and the draft
//! that the one writer makes of it, because copying it would cost as much as the store. That is
//! sound since a slot is only a hint: a reader checks it against its own pages, where a term of a
//! later version is absent. A draft that is dropped uncommitted empties the slots that it filled.

use super::id::{self, Id, UNKNOWN};
use super::vocabulary::FIXED;
use crate::error::{Error, ErrorKind, Result};
use std::hash::{BuildHasher, Hasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

const PAGE: usize = 128;
const SHELF: usize = 128;

/// A longer key is kept beside its page, since each write that adds a term copies the last page.
const LONGEST_IN_PAGE: usize = 4096;

/// The hash that every table of keys uses, so that it is computed once per term.
pub fn hash(key: &[u8]) -> u32 {
    static STATE: LazyLock<foldhash::fast::RandomState> = LazyLock::new(Default::default);
    let mut hasher = STATE.build_hasher();
    hasher.write(key);
    let hash = hasher.finish();
    (hash ^ hash >> 32) as u32
}

#[derive(Clone, Default)]
struct KeyPage {
    text: String,
    ends: Vec<usize>,
    /// By slot. These are empty in `text`.
    long_keys: Vec<(usize, Arc<str>)>,
}

impl KeyPage {
    fn get(&self, slot: usize) -> Option<&str> {
        let end = *self.ends.get(slot)?;
        let start = if slot == 0 { 0 } else { self.ends[slot - 1] };
        if start == end {
            return Some(self.long_key(slot));
        }
        Some(&self.text[start..end])
    }

    #[cold]
    fn long_key(&self, slot: usize) -> &str {
        let place = self.long_keys.binary_search_by_key(&slot, |&(slot, _)| slot);
        place.map_or("", |place| &self.long_keys[place].1)
    }

    fn bytes(&self) -> usize {
        let long: usize = self.long_keys.iter().map(|(_, key)| key.len()).sum();
        self.text.capacity() + 8 * self.ends.capacity() + long
    }
}

type Shelf = Vec<Arc<KeyPage>>;

pub struct Dictionary {
    shelves: Arc<Vec<Arc<Shelf>>>,
    /// Open addressing with linear probing; a slot is `hash << 32 | id`, or 0 if empty.
    index: Arc<[AtomicU64]>,
    len: usize,
    /// The slots filled since the last commit, while `index` is still that version's.
    uncommitted: Option<Vec<u32>>,
}

impl Default for Dictionary {
    fn default() -> Self {
        let mut dictionary =
            Self { shelves: Arc::default(), index: empty_index(1024), len: 0, uncommitted: None };
        dictionary.push("");
        for (namespace, name) in FIXED {
            dictionary.intern(&format!("<{namespace}{name}>"));
        }
        dictionary
    }
}

impl Clone for Dictionary {
    fn clone(&self) -> Self {
        Self {
            shelves: self.shelves.clone(),
            index: self.index.clone(),
            len: self.len,
            uncommitted: Some(Vec::new()),
        }
    }
}

impl Drop for Dictionary {
    fn drop(&mut self) {
        self.vacate();
    }
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn key(&self, id: Id) -> Option<&str> {
        let index = id::index(id);
        let shelf = self.shelves.get(index / (PAGE * SHELF))?;
        shelf.get(index / PAGE % SHELF)?.get(index % PAGE)
    }

    pub fn find(&self, key: &str) -> Option<Id> {
        self.probe(key, hash(key.as_bytes())).ok()
    }

    /// Finds keys by their hashes, and leaves `UNKNOWN` for the unknown ones. A lookup waits for memory
    /// four times, so a batch takes each step for all its keys in one loop, where the waits overlap.
    pub fn find_each<'k>(&self, ids: &mut [Id], key: impl Fn(usize) -> (&'k str, u32)) {
        const BATCH: usize = 32;
        for (batch, ids) in ids.chunks_mut(BATCH).enumerate() {
            let mut keys = [("", 0); BATCH];
            let keys = &mut keys[..ids.len()];
            keys.iter_mut().zip(batch * BATCH..).for_each(|(slot, number)| *slot = key(number));
            let homes = keys.iter().map(|key| self.index[home(key.1, &self.index)].load(Relaxed));
            std::hint::black_box(homes.fold(0, |all, entry| all ^ entry));
            for (id, key) in ids.iter_mut().zip(&*keys) {
                *id = self.search(key.1, |_| true).unwrap_or(UNKNOWN);
            }
            let mut found = [None; BATCH];
            found.iter_mut().zip(&*ids).for_each(|(found, &id)| *found = self.key(id));
            for ((id, found), &(key, hash)) in ids.iter_mut().zip(found).zip(&*keys) {
                if *id != UNKNOWN && found != Some(key) {
                    *id = self.probe(key, hash).unwrap_or(UNKNOWN);
                }
            }
        }
    }

    /// Only the one writer may call this, on its own clone of the latest version.
    pub fn intern(&mut self, key: &str) -> Id {
        self.intern_hashed(key, hash(key.as_bytes()))
    }

    pub fn intern_hashed(&mut self, key: &str, hash: u32) -> Id {
        self.grow_to(self.len + 1);
        self.probe(key, hash).unwrap_or_else(|slot| {
            let id = id::new(self.len, key);
            self.push(key);
            self.index[slot].store(u64::from(hash) << 32 | u64::from(id), Relaxed);
            if let Some(slots) = &mut self.uncommitted {
                slots.push(slot as u32);
            }
            id
        })
    }

    /// Fails if `more` new terms would not fit.
    pub fn check_room(&self, more: usize) -> Result<()> {
        if self.len + more < id::CAPACITY {
            return Ok(());
        }
        let message = format!("a store holds at most {} distinct terms", id::CAPACITY);
        Err(Error::new(ErrorKind::TooLarge, message))
    }

    /// A dictionary of the first `len` terms, which shares nothing with this one.
    pub fn first(&self, len: usize) -> Self {
        let mut first = Self::default();
        first.grow_to(len);
        for key in (first.len..len).filter_map(|index| self.key(id::iri(index))) {
            first.intern(key);
        }
        first
    }

    /// Makes the terms interned so far permanent.
    pub fn commit(&mut self) {
        self.uncommitted = None;
    }

    pub fn bytes(&self) -> usize {
        let pages = self.shelves.iter().flat_map(|shelf| shelf.iter());
        let keys: usize = pages.map(|page| page.bytes()).sum();
        keys + 8 * self.index.len()
    }

    /// The key's id, or the empty slot where it belongs.
    fn probe(&self, key: &str, hash: u32) -> Result<Id, usize> {
        self.search(hash, |id| self.key(id) == Some(key))
    }

    fn search(&self, hash: u32, is_wanted: impl Fn(Id) -> bool) -> Result<Id, usize> {
        let mut slot = home(hash, &self.index);
        loop {
            let entry = self.index[slot].load(Relaxed);
            if entry == 0 {
                return Err(slot);
            }
            if (entry >> 32) as u32 == hash && is_wanted(entry as Id) {
                return Ok(entry as Id);
            }
            slot = (slot + 1) & (self.index.len() - 1);
        }
    }

    fn push(&mut self, key: &str) {
        let shelves = Arc::make_mut(&mut self.shelves);
        if self.len.is_multiple_of(PAGE * SHELF) {
            shelves.push(Arc::default());
        }
        let shelf = Arc::make_mut(&mut shelves[self.len / (PAGE * SHELF)]);
        if self.len.is_multiple_of(PAGE) {
            shelf.push(Arc::default());
        }
        let page = Arc::make_mut(&mut shelf[self.len / PAGE % SHELF]);
        if key.len() > LONGEST_IN_PAGE {
            page.long_keys.push((page.ends.len(), key.into()));
        } else {
            page.text.push_str(key);
        }
        page.ends.push(page.text.len());
        if page.ends.len() == PAGE {
            page.text = page.text.as_str().into();
            page.ends.shrink_to_fit();
        }
        self.len += 1;
    }

    /// Makes the index large enough for `terms` terms.
    pub fn grow_to(&mut self, terms: usize) {
        if terms * 4 <= self.index.len() * 3 {
            return;
        }
        let index = empty_index((terms * 4).div_ceil(3).next_power_of_two());
        for entry in self.index.iter().map(|slot| slot.load(Relaxed)).filter(|&entry| entry != 0) {
            let mut slot = home((entry >> 32) as u32, &index);
            while index[slot].load(Relaxed) != 0 {
                slot = (slot + 1) & (index.len() - 1);
            }
            index[slot].store(entry, Relaxed);
        }
        self.vacate();
        self.index = index;
    }

    /// Empties the slots of uncommitted terms. That cuts no committed term off from its home slot: had
    /// one of these slots been on its way, it would have taken it.
    fn vacate(&mut self) {
        for slot in self.uncommitted.take().unwrap_or_default() {
            self.index[slot as usize].store(0, Relaxed);
        }
    }
}

fn empty_index(slots: usize) -> Arc<[AtomicU64]> {
    (0..slots).map(|_| AtomicU64::new(0)).collect()
}

/// By the hash's top bits, so that growing the index reads and writes it in order.
fn home(hash: u32, index: &[AtomicU64]) -> usize {
    ((u64::from(hash) * index.len() as u64) >> 32) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_snapshot_does_not_see_later_terms() {
        let before = Dictionary::default();
        let mut after = before.clone();
        let id = after.intern("<urn:a>");
        after.commit();
        assert_eq!((after.find("<urn:a>"), after.key(id)), (Some(id), Some("<urn:a>")));
        assert_eq!((before.find("<urn:a>"), before.key(id)), (None, None));
    }

    #[test]
    fn long_keys_are_found_among_short_ones() {
        let keys: Vec<String> =
            (0..300).map(|n| format!("<urn:{n}{}>", "a".repeat(n % 3 * LONGEST_IN_PAGE))).collect();
        let mut dictionary = Dictionary::default();
        let ids: Vec<Id> = keys.iter().map(|key| dictionary.intern(key)).collect();
        for (key, id) in keys.iter().zip(ids) {
            assert_eq!((dictionary.find(key), dictionary.key(id)), (Some(id), Some(key.as_str())));
        }
    }

    #[test]
    fn a_batch_tells_keys_of_one_hash_apart() {
        let keys: Vec<String> = (0..100).map(|n| format!("<urn:{n}>")).collect();
        let key = |n: usize| (keys[n].as_str(), n as u32 % 7);
        let mut dictionary = Dictionary::default();
        let mut intern = |n| dictionary.intern_hashed(key(n).0, key(n).1);
        let expected: Vec<Id> =
            (0..100).map(|n| if n % 3 == 0 { UNKNOWN } else { intern(n) }).collect();
        let mut found = vec![0; 100];
        dictionary.find_each(&mut found, key);
        assert_eq!(found, expected);
    }

    #[test]
    fn a_dropped_draft_leaves_the_index_as_it_was() {
        let committed = Dictionary::default();
        let filled = || committed.index.iter().filter(|slot| slot.load(Relaxed) != 0).count();
        for terms in [10, 5000] {
            let mut draft = committed.clone();
            let ids: Vec<_> = (0..terms).map(|n| draft.intern(&format!("\"{n}\""))).collect();
            assert_eq!(draft.find("\"7\""), Some(ids[7]));
            drop(draft);
            assert_eq!(filled(), FIXED.len());
        }
    }
}
