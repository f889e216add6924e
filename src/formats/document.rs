//! A parsed upload. Each parsing thread numbers terms for itself, so parsing shares nothing, holds
//! no lock and leaves no trace; only the transaction that takes the document meets the dictionary.

use crate::error::{Error, Result};
use crate::terms::id::{GraphId, Id, NONE, first, pair, second};
use crate::terms::key::Parts;
use crate::terms::{Dictionary, Map, hash};
use crate::threads::{BIG, Threads};
use hashbrown::HashTable;
use oxrdf::{GraphNameRef, QuadRef, TermRef};
use std::ops::Range;

/// By graph name, runs of packed subjects and objects, each with its predicate.
pub type TriplesByGraph = Map<GraphId, Vec<(Id, Vec<u64>)>>;

/// RDF that has been parsed and is ready to be inserted or deleted.
#[derive(Clone, Default)]
pub struct Document {
    pub(super) parts: Vec<Part>,
    pub(crate) prefixes: Vec<(String, String)>,
    pub(crate) skipped: Skipped,
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Document").finish_non_exhaustive()
    }
}

/// The statements that lenient parsing left out.
#[derive(Clone, Default)]
pub struct Skipped {
    /// Why each of the first was bad.
    pub causes: Vec<Error>,
    pub count: usize,
}

impl Skipped {
    const MOST_CAUSES: usize = 1000;

    pub(super) fn note(&mut self, cause: Error) {
        self.count += 1;
        self.causes.extend((self.count <= Self::MOST_CAUSES).then_some(cause));
    }

    pub(super) fn append(&mut self, other: Self) {
        self.count += other.count;
        self.causes.extend(other.causes);
        self.causes.sort_by_key(Error::position);
        self.causes.truncate(Self::MOST_CAUSES);
    }
}

/// What one thread parsed. Its terms are numbered from 1, as 0 is the default graph.
#[derive(Clone)]
pub(super) struct Part {
    text: String,
    entries: Vec<Entry>,
    index: HashTable<u32>,
    /// Subjects and objects by graph and predicate.
    triples: Map<(u32, u32), Vec<u64>>,
    /// For each chunk parsed here, its number and the terms first seen in it.
    chunks: Vec<(usize, Range<usize>)>,
    scratch: String,
}

#[derive(Clone, Copy)]
struct Entry {
    end: usize,
    hash: u32,
    /// The key is known to be valid N-Triples for this very term.
    plain: bool,
}

impl Default for Part {
    fn default() -> Self {
        Self {
            text: String::new(),
            entries: vec![Entry { end: 0, hash: 0, plain: false }],
            index: HashTable::new(),
            triples: Map::default(),
            chunks: Vec::new(),
            scratch: String::new(),
        }
    }
}

impl Part {
    fn key(&self, term: usize) -> &str {
        &self.text[self.entries[term - 1].end..self.entries[term].end]
    }

    fn find(&self, key: &str, hash: u32) -> Option<u32> {
        self.index.find(spread(hash), |&term| self.key(term as usize) == key).copied()
    }

    fn add(&mut self, key: &str, hash: u32, plain: bool) -> u32 {
        let term = self.entries.len() as u32;
        self.text.push_str(key);
        self.entries.push(Entry { end: self.text.len(), hash, plain });
        self.index
            .insert_unique(spread(hash), term, |&term| spread(self.entries[term as usize].hash));
        term
    }

    /// The number of the term that `token` spells, unless it fails `is_plain`, which is asked once.
    #[inline]
    pub fn token(&mut self, token: &str, is_plain: impl FnOnce(&str) -> bool) -> Option<u32> {
        let hash = hash(token.as_bytes());
        let Some(term) = self.find(token, hash) else {
            return is_plain(token).then(|| self.add(token, hash, true));
        };
        let entry = &mut self.entries[term as usize];
        entry.plain = entry.plain || is_plain(token);
        entry.plain.then_some(term)
    }

    fn term(&mut self, term: TermRef<'_>) -> u32 {
        let mut key = std::mem::take(&mut self.scratch);
        key.clear();
        Parts::from_term(term).push_key(&mut key);
        let hash = hash(key.as_bytes());
        let term = self.find(&key, hash).unwrap_or_else(|| self.add(&key, hash, false));
        self.scratch = key;
        term
    }

    pub fn push(&mut self, [s, p, o]: [u32; 3], graph: u32) {
        self.triples.entry((graph, p)).or_default().push(pair(s, o));
    }

    pub fn push_quad(&mut self, quad: QuadRef<'_>) {
        let triple =
            [quad.subject.into(), quad.predicate.into(), quad.object].map(|term| self.term(term));
        let graph = match quad.graph_name {
            GraphNameRef::NamedNode(name) => self.term(name.into()),
            GraphNameRef::BlankNode(name) => self.term(name.into()),
            GraphNameRef::DefaultGraph => 0,
        };
        self.push(triple, graph);
    }

    pub fn is_empty(&self) -> bool {
        self.triples.is_empty()
    }

    pub fn end_chunk(&mut self, number: usize) {
        let start = self.chunks.last().map_or(1, |chunk| chunk.1.end);
        self.chunks.push((number, start..self.entries.len()));
    }
}

/// The table takes its bucket from a hash's low bits and its tag from the high ones.
fn spread(hash: u32) -> u64 {
    pair(hash, hash)
}

impl Document {
    /// Adds the terms to the dictionary. Each blank node label gets a node that is new to the
    /// store, numbered by `blank_nodes`.
    pub(crate) fn intern(
        self,
        dictionary: &mut Dictionary,
        blank_nodes: &mut u64,
        threads: &Threads,
    ) -> Result<TriplesByGraph> {
        let sizes = || self.parts.iter().map(|part| part.entries.len());
        dictionary.check_room(sizes().sum())?;
        let mut ids = self.known(dictionary, threads);
        dictionary.grow_to(sizes().max().unwrap_or(0));
        // New terms are added in the order of the input, whichever thread saw them, so that the same
        // input always gives the same ids, labels and order of results.
        let mut chunks = Vec::new();
        for (owner, part) in self.parts.iter().enumerate() {
            chunks.extend(part.chunks.iter().map(|(number, terms)| (number, owner, terms.clone())));
        }
        chunks.sort_unstable_by_key(|chunk| chunk.0);
        let mut labels: Map<&str, Id> = Map::default();
        for (_, owner, terms) in chunks {
            let (part, ids) = (&self.parts[owner], &mut ids[owner]);
            for term in terms {
                let key = part.key(term);
                if key.starts_with('_') {
                    let fresh = || dictionary.intern(&fresh_blank(blank_nodes));
                    ids[term] = *labels.entry(key).or_insert_with(fresh);
                } else if ids[term] == NONE {
                    ids[term] = dictionary.intern_hashed(key, part.entries[term].hash);
                }
            }
        }
        drop(labels);
        Ok(self.numbered(ids).0)
    }

    /// The triples whose terms the dictionary knows, with blank node labels taken as the store's
    /// own, and the number of the other triples.
    pub(crate) fn look_up(
        self,
        dictionary: &Dictionary,
        threads: &Threads,
    ) -> (TriplesByGraph, usize) {
        let ids = self.known(dictionary, threads);
        self.numbered(ids)
    }

    /// For each part, the ids that its terms have already.
    fn known(&self, dictionary: &Dictionary, threads: &Threads) -> Vec<Vec<Id>> {
        const BLOCK: usize = BIG / 4;
        let mut ids: Vec<_> =
            self.parts.iter().map(|part| vec![NONE; part.entries.len()]).collect();
        let terms = ids.iter().map(Vec::len).sum();
        let blocks = self.parts.iter().zip(&mut ids).flat_map(|(part, ids)| {
            ids[1..].chunks_mut(BLOCK).enumerate().map(move |(n, ids)| (part, 1 + n * BLOCK, ids))
        });
        threads.map(terms, blocks.collect(), |(part, start, ids)| {
            dictionary.find_each(ids, |n| (part.key(start + n), part.entries[start + n].hash))
        });
        ids
    }

    /// The triples whose terms all have ids, and the number of the others.
    fn numbered(self, ids: Vec<Vec<Id>>) -> (TriplesByGraph, usize) {
        let (mut graphs, mut unknown) = (TriplesByGraph::default(), 0);
        for (part, ids) in self.parts.into_iter().zip(ids) {
            let id = |term: u32| ids[term as usize];
            for ((graph, predicate), mut pairs) in part.triples {
                let known = id(predicate) != NONE && (graph == 0 || id(graph) != NONE);
                unknown += pairs.len();
                pairs.retain_mut(|row| {
                    *row = pair(id(first(*row)), id(second(*row)));
                    known && first(*row) != NONE && second(*row) != NONE
                });
                unknown -= pairs.len();
                if !pairs.is_empty() {
                    let graph =
                        if graph == 0 { GraphId::DEFAULT } else { GraphId::named(id(graph)) };
                    graphs.entry(graph).or_default().push((id(predicate), pairs));
                }
            }
        }
        (graphs, unknown)
    }
}

/// The key of the next blank node. The prefix keeps a file's own `_:b1` from naming one by accident
/// when the file is sent to be deleted.
pub fn fresh_blank(count: &mut u64) -> String {
    *count += 1;
    format!("_:pn{count}")
}
