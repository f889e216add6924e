//! A dictionary plus the terms that one transaction or query makes up while it runs.

use super::collections::SharedMap;
use super::dictionary::Dictionary;
use super::id::{self, Id};
use super::key::{self, Parts};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Any thread may add terms. They get the ids that the dictionary would give them next, so a
/// writer keeps them with [`Terms::dictionary_mut`], and a reader just drops them.
pub struct Terms {
    dictionary: Dictionary,
    /// Made on first use, which most reads never come to.
    added: OnceLock<Box<MadeUpTerms>>,
}

#[derive(Default)]
struct MadeUpTerms {
    keys: boxcar::Vec<Box<str>>,
    ids: SharedMap<Box<str>, Id>,
    bytes: AtomicUsize,
}

impl Terms {
    pub fn new(dictionary: Dictionary) -> Self {
        Self { dictionary, added: OnceLock::new() }
    }

    fn added(&self) -> &MadeUpTerms {
        self.added.get_or_init(Box::default)
    }

    #[cfg(feature = "cluster")]
    pub fn len(&self) -> usize {
        self.dictionary.len() + self.added().keys.count()
    }

    pub fn key(&self, id: Id) -> &str {
        self.dictionary
            .key(id)
            .unwrap_or_else(|| &self.added().keys[id::index(id) - self.dictionary.len()])
    }

    pub fn parts(&self, id: Id) -> Parts<'_> {
        Parts::of(self.key(id))
    }

    pub fn ntriples(&self, id: Id) -> String {
        key::ntriples(self.key(id))
    }

    pub fn find(&self, key: &str) -> Option<Id> {
        self.dictionary.find(key).or_else(|| self.added.get()?.ids.get(key).map(|id| *id))
    }

    pub fn intern(&self, key: &str) -> Id {
        self.find(key).unwrap_or_else(|| {
            let added = self.added();
            *added.ids.entry(key.into()).or_insert_with(|| {
                added.bytes.fetch_add(2 * key.len() + 64, Relaxed);
                id::new(self.dictionary.len() + added.keys.push(key.into()), key)
            })
        })
    }

    /// About how much memory the added terms take.
    pub fn added_bytes(&self) -> usize {
        self.added.get().map_or(0, |added| added.bytes.load(Relaxed))
    }

    /// The dictionary, with the added terms moved into it. Only for the writer.
    pub fn dictionary_mut(&mut self) -> &mut Dictionary {
        if let Some(added) = self.added.get_mut().filter(|added| !added.keys.is_empty()) {
            added.ids.clear();
            for key in std::mem::take(&mut added.keys) {
                self.dictionary.intern(&key);
            }
        }
        &mut self.dictionary
    }

    pub fn into_dictionary(mut self) -> Dictionary {
        self.dictionary_mut();
        self.dictionary
    }
}
