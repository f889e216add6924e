//! The part of a document that one thread parsed, with a small dictionary of its own.

use crate::terms::id::pair;
use crate::terms::key::Parts;
use crate::terms::{Map, hash};
use hashbrown::HashTable;
use oxrdf::{GraphNameRef, Quad, QuadRef, TermRef};
use std::ops::Range;

/// The number of a term within one part. It means nothing to other parts or to the store.
pub type LocalId = u32;

/// Stands where the name of a graph would, for the default graph.
pub const LOCAL_DEFAULT_GRAPH: LocalId = 0;

/// The local ids of terms start after that of the default graph.
pub const FIRST_LOCAL_ID: usize = 1;

pub struct LocalQuad {
    pub subject: LocalId,
    pub predicate: LocalId,
    pub object: LocalId,
    pub graph: LocalId,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct GraphAndPredicate {
    pub graph: LocalId,
    pub predicate: LocalId,
}

/// The local ids of the terms that were first seen in one chunk of the input.
#[derive(Clone)]
pub struct ChunkTerms {
    pub chunk_number: usize,
    pub terms: Range<usize>,
}

#[derive(Clone, Copy, Default)]
struct LocalTerm {
    /// Where its key ends in `keys`. It starts where the one before ends.
    key_end: usize,
    hash: u32,
    /// Whether the key is known to be valid N-Triples for this very term.
    is_plain: bool,
}

#[derive(Clone)]
pub struct DocumentPart {
    /// The keys of all terms, end to end.
    keys: String,
    /// By local id. The first is a placeholder for the default graph.
    terms: Vec<LocalTerm>,
    index: HashTable<LocalId>,
    /// Subjects and objects, packed in pairs.
    pub(super) triples: Map<GraphAndPredicate, Vec<u64>>,
    pub(super) chunks: Vec<ChunkTerms>,
    /// Where a key is spelled out, so that looking up a term allocates nothing.
    scratch: String,
}

impl Default for DocumentPart {
    fn default() -> Self {
        Self {
            keys: String::new(),
            terms: vec![LocalTerm::default()],
            index: HashTable::new(),
            triples: Map::default(),
            chunks: Vec::new(),
            scratch: String::new(),
        }
    }
}

impl DocumentPart {
    /// How many local ids are in use, that of the default graph included.
    pub(super) fn id_count(&self) -> usize {
        self.terms.len()
    }

    pub(super) fn key(&self, term: usize) -> &str {
        &self.keys[self.terms[term - 1].key_end..self.terms[term].key_end]
    }

    pub(super) fn key_hash(&self, term: usize) -> u32 {
        self.terms[term].hash
    }

    fn find(&self, key: &str, hash: u32) -> Option<LocalId> {
        self.index.find(spread(hash), |&term| self.key(term as usize) == key).copied()
    }

    fn add(&mut self, key: &str, hash: u32) -> LocalId {
        let term = self.terms.len() as LocalId;
        self.keys.push_str(key);
        self.terms.push(LocalTerm { key_end: self.keys.len(), hash, is_plain: false });
        let hash_of = |&term: &LocalId| spread(self.terms[term as usize].hash);
        self.index.insert_unique(spread(hash), term, hash_of);
        term
    }

    /// The local id of the term that `token` spells, or `None` if the token fails `is_plain`.
    /// A token that has passed that check is not checked again.
    #[inline]
    pub fn intern_token(
        &mut self,
        token: &str,
        is_plain: impl FnOnce(&str) -> bool,
    ) -> Option<LocalId> {
        let hash = hash(token.as_bytes());
        let known = self.find(token, hash);
        if let Some(term) = known
            && self.terms[term as usize].is_plain
        {
            return Some(term);
        }
        if !is_plain(token) {
            return None;
        }
        let term = known.unwrap_or_else(|| self.add(token, hash));
        self.terms[term as usize].is_plain = true;
        Some(term)
    }

    fn intern_term(&mut self, term: TermRef<'_>) -> LocalId {
        self.intern(Parts::from_term(term))
    }

    /// The term must be valid.
    pub fn intern(&mut self, term: Parts<'_>) -> LocalId {
        let mut key = std::mem::take(&mut self.scratch);
        key.clear();
        term.push_key(&mut key);
        let hash = hash(key.as_bytes());
        let term = self.find(&key, hash).unwrap_or_else(|| self.add(&key, hash));
        self.scratch = key;
        term
    }

    #[inline]
    pub fn push(&mut self, quad: LocalQuad) {
        let LocalQuad { subject, predicate, object, graph } = quad;
        let pairs = self.triples.entry(GraphAndPredicate { graph, predicate }).or_default();
        pairs.push(pair(subject, object));
    }

    pub fn push_quad(&mut self, quad: QuadRef<'_>) {
        let subject = self.intern_term(quad.subject.into());
        let predicate = self.intern_term(quad.predicate.into());
        let object = self.intern_term(quad.object);
        let graph = match quad.graph_name {
            GraphNameRef::NamedNode(name) => self.intern_term(name.into()),
            GraphNameRef::BlankNode(name) => self.intern_term(name.into()),
            GraphNameRef::DefaultGraph => LOCAL_DEFAULT_GRAPH,
        };
        self.push(LocalQuad { subject, predicate, object, graph });
    }

    pub fn push_quads(&mut self, quads: &[Quad]) {
        for quad in quads {
            self.push_quad(quad.as_ref());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.triples.is_empty()
    }

    /// Notes that the terms added since the last call come from this chunk of the input.
    pub fn end_chunk(&mut self, chunk_number: usize) {
        let start = self.chunks.last().map_or(FIRST_LOCAL_ID, |chunk| chunk.terms.end);
        self.chunks.push(ChunkTerms { chunk_number, terms: start..self.terms.len() });
    }
}

/// The table takes its bucket from a hash's low bits and its tag from the high ones.
fn spread(hash: u32) -> u64 {
    pair(hash, hash)
}
