//! A whole document, and the step from the local ids of its parts to the ids of the store.

use super::part::{DocumentPart, FIRST_LOCAL_ID, LOCAL_DEFAULT_GRAPH, LocalId};
use super::skipped::Skipped;
use super::unknown::UnknownTriples;
use crate::error::{Error, Result};
use crate::terms::id::{GraphId, Id, UNKNOWN, first, pair, second};
use crate::terms::{Dictionary, Map};
use crate::threads::{BIG, Threads};

/// By graph name, runs of packed subjects and objects, each with its predicate.
pub type TriplesByGraph = Map<GraphId, Vec<(Id, Vec<u64>)>>;

/// For one part, the store's id for each local id, or `UNKNOWN`.
type StoreIds = Vec<Id>;

/// RDF that has been parsed and is ready to be inserted or deleted.
#[derive(Clone, Default)]
pub struct Document {
    pub(crate) parts: Vec<DocumentPart>,
    pub(crate) prefixes: Vec<(String, String)>,
    pub(crate) skipped: Skipped,
    /// What to warn of, if the text said nothing at all.
    pub(crate) emptiness: Option<Error>,
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Document").finish_non_exhaustive()
    }
}

/// Consecutive terms of one part, which one thread looks up.
struct LookupBlock<'a> {
    part: &'a DocumentPart,
    first_term: usize,
    ids: &'a mut [Id],
}

impl Document {
    /// For a text that one thread has parsed, as its first and only chunk.
    pub(crate) fn of_one_part(
        mut part: DocumentPart,
        mut prefixes: Vec<(String, String)>,
        skipped: Skipped,
    ) -> Self {
        part.end_chunk(0);
        prefixes.sort();
        Self { parts: vec![part], prefixes, skipped, emptiness: None }
    }

    pub(crate) fn has_no_triples(&self) -> bool {
        self.parts.iter().all(DocumentPart::is_empty)
    }

    /// Has the warnings about the document say which file it is.
    pub(crate) fn named(mut self, file: impl std::fmt::Display) -> Self {
        for cause in self.skipped.causes.iter_mut().chain(&mut self.emptiness) {
            *cause = cause.clone().within(&file);
        }
        self
    }

    /// Adds the terms to the dictionary. Each blank node label gets a node that is new to the
    /// store, numbered by `blank_nodes`.
    pub(crate) fn intern(
        self,
        dictionary: &mut Dictionary,
        blank_nodes: &mut u64,
        threads: &Threads,
    ) -> Result<TriplesByGraph> {
        let id_counts = self.parts.iter().map(DocumentPart::id_count);
        dictionary.check_room(id_counts.clone().sum())?;
        let mut ids = self.known_ids(dictionary, threads);
        dictionary.grow_to(id_counts.max().unwrap_or(0));
        self.add_new_terms(&mut ids, dictionary, blank_nodes);
        Ok(self.into_triples(ids))
    }

    /// The triples whose terms the dictionary knows, with blank node labels taken as the store's
    /// own, and an account of the other triples.
    pub(crate) fn look_up(
        self,
        dictionary: &Dictionary,
        threads: &Threads,
    ) -> (TriplesByGraph, UnknownTriples) {
        let ids = self.known_ids(dictionary, threads);
        let mut unknown = UnknownTriples::default();
        for (part, ids) in self.parts.iter().zip(&ids) {
            unknown.note_part(part, ids);
        }
        (self.into_triples(ids), unknown)
    }

    /// For each part, the ids that its terms have already.
    fn known_ids(&self, dictionary: &Dictionary, threads: &Threads) -> Vec<StoreIds> {
        const BLOCK: usize = BIG / 4;
        let mut ids: Vec<StoreIds> =
            self.parts.iter().map(|part| vec![UNKNOWN; part.id_count()]).collect();
        let term_count = ids.iter().map(Vec::len).sum();
        let mut blocks = Vec::new();
        for (part, ids) in self.parts.iter().zip(&mut ids) {
            for (block, ids) in ids[FIRST_LOCAL_ID..].chunks_mut(BLOCK).enumerate() {
                blocks.push(LookupBlock { part, first_term: FIRST_LOCAL_ID + block * BLOCK, ids });
            }
        }
        threads.map(term_count, blocks, |LookupBlock { part, first_term, ids }| {
            dictionary.find_each(ids, |n| (part.key(first_term + n), part.key_hash(first_term + n)))
        });
        ids
    }

    /// Terms are added in the order of the input, whichever thread saw them, so that the same input
    /// always gives the same ids, labels and order of results.
    fn add_new_terms(
        &self,
        ids: &mut [StoreIds],
        dictionary: &mut Dictionary,
        blank_nodes: &mut u64,
    ) {
        let mut chunks = Vec::new();
        for (owner, part) in self.parts.iter().enumerate() {
            chunks.extend(part.chunks.iter().map(|chunk| (owner, chunk)));
        }
        chunks.sort_unstable_by_key(|(_, chunk)| chunk.chunk_number);

        let mut nodes_by_label: Map<&str, Id> = Map::default();
        for (owner, chunk) in chunks {
            let part = &self.parts[owner];
            let ids = &mut ids[owner];
            for term in chunk.terms.clone() {
                let key = part.key(term);
                if key.starts_with('_') {
                    let new_node = || dictionary.intern(&next_blank_key(blank_nodes));
                    ids[term] = *nodes_by_label.entry(key).or_insert_with(new_node);
                } else if ids[term] == UNKNOWN {
                    ids[term] = dictionary.intern_hashed(key, part.key_hash(term));
                }
            }
        }
    }

    /// The triples whose terms all have ids.
    fn into_triples(self, ids: Vec<StoreIds>) -> TriplesByGraph {
        let mut graphs = TriplesByGraph::default();
        for (part, ids) in self.parts.into_iter().zip(ids) {
            for (group, mut pairs) in part.triples {
                let predicate = ids[group.predicate as usize];
                if let Some(graph) = known_graph(group.graph, &ids)
                    && predicate != UNKNOWN
                {
                    renumber_pairs(&mut pairs, &ids);
                    if !pairs.is_empty() {
                        graphs.entry(graph).or_default().push((predicate, pairs));
                    }
                }
            }
        }
        graphs
    }
}

fn known_graph(graph: LocalId, ids: &[Id]) -> Option<GraphId> {
    if graph == LOCAL_DEFAULT_GRAPH {
        return Some(GraphId::DEFAULT);
    }
    match ids[graph as usize] {
        UNKNOWN => None,
        name => Some(GraphId::named(name)),
    }
}

/// Replaces local ids by the store's, in place, and drops the pairs that have an unknown term.
fn renumber_pairs(pairs: &mut Vec<u64>, ids: &[Id]) {
    pairs.retain_mut(|row| {
        let subject = ids[first(*row) as usize];
        let object = ids[second(*row) as usize];
        *row = pair(subject, object);
        subject != UNKNOWN && object != UNKNOWN
    });
}

/// The key of the next blank node. The prefix keeps a file's own `_:b1` from naming one by accident
/// when the file is sent to be deleted.
pub fn next_blank_key(count: &mut u64) -> String {
    *count += 1;
    format!("_:pn{count}")
}
