//! A dictionary plus the terms that one transaction or query makes up while it runs.

use super::collections::SharedMap;
use super::dictionary::Dictionary;
use super::id::{self, Id};
use super::key::{self, Parts};
use crate::budget::{Account, Flow};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// What an added term takes besides its text.
const BYTES_PER_TERM: usize = 64;

/// Any thread may add terms. They get the ids that the dictionary would give them next, so a
/// writer keeps them with [`Terms::dictionary_mut`], and a reader just drops them.
pub struct Terms {
    dictionary: Dictionary,
    /// Made on first use, which most reads never come to.
    added: OnceLock<Box<MadeUpTerms>>,
}

#[derive(Default)]
struct MadeUpTerms {
    keys: boxcar::Vec<Arc<str>>,
    ids: SharedMap<Arc<str>, Id>,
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

    /// For a term that the text of a request or a rule spells out, and that its parser has counted.
    pub fn intern(&self, key: &str) -> Id {
        self.find(key).unwrap_or_else(|| self.add(key))
    }

    /// For a term that is computed. There is no end to those, so a new one is taken from an account.
    pub fn make_up(&self, key: &str, account: Account<'_>) -> Flow<Id> {
        if let Some(id) = self.find(key) {
            return Ok(id);
        }
        account.take(key.len() + BYTES_PER_TERM)?;
        let room = self.dictionary.check_room(self.added().keys.count() + 1);
        room.map_err(|error| account.fail(error))?;
        Ok(self.add(key))
    }

    fn add(&self, key: &str) -> Id {
        let (added, shared) = (self.added(), Arc::<str>::from(key));
        *added.ids.entry(shared.clone()).or_insert_with(|| {
            added.bytes.fetch_add(key.len() + BYTES_PER_TERM, Relaxed);
            id::new(self.dictionary.len() + added.keys.push(shared), key)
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
