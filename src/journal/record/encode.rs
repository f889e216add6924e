//! A record to bytes.
//!
//! The list of terms comes before the body on disk, but is known only once the body has been
//! written. So the body is written first, and then put behind the list.

use super::contents::{GraphChange, NO_TERM_NUMBER, PAIR_ARITY, Record, SavedClosure, SavedRules};
use super::numbers::ByteWriter;
use crate::store::{Facts, Rows};
use crate::terms::id::{self, Id, PADDING, first, second};
use crate::terms::{Dictionary, Map, Prefixes};

impl Record {
    /// With a closure it lists the whole dictionary, so that a restart gives each term the same id.
    pub fn encode(self, dictionary: &Dictionary) -> Vec<u8> {
        let mut body = match self.closure {
            Some(_) => RecordEncoder::with_whole_dictionary(dictionary),
            None => RecordEncoder::with_used_terms(),
        };
        body.optional(self.prefixes.as_ref(), RecordEncoder::prefixes);
        body.list(self.documents, RecordEncoder::document);
        body.list(self.graphs, RecordEncoder::graph);
        body.optional(self.closure, RecordEncoder::closure);

        let mut out = ByteWriter::default();
        out.number(self.version);
        out.number(self.blank_nodes);
        write_terms(&mut out, &body.terms, dictionary);
        out.bytes.append(&mut body.out.bytes);
        out.bytes
    }
}

/// Writes each key as the length of what it shares with the one before, and the rest.
fn write_terms(out: &mut ByteWriter, terms: &[Id], dictionary: &Dictionary) {
    out.count(terms.len());
    let mut previous = "";
    for &term in terms {
        let key = dictionary.key(term).unwrap_or_default();
        let shared = shared_prefix_len(key, previous);
        out.count(shared);
        out.text(&key[shared..]);
        previous = key;
    }
}

/// In bytes, and never to the middle of a character.
fn shared_prefix_len(key: &str, other: &str) -> usize {
    let mut len = key.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count();
    while !key.is_char_boundary(len) {
        len -= 1;
    }
    len
}

/// How terms get their numbers in a record.
enum TermNumbering {
    /// A term's number is its place in the dictionary.
    ByDictionary,
    /// Terms are numbered as they are first used.
    ByFirstUse(Map<Id, u32>),
}

struct RecordEncoder {
    out: ByteWriter,
    numbering: TermNumbering,
    /// The terms that the record lists, in the order of their numbers.
    terms: Vec<Id>,
}

impl RecordEncoder {
    fn with_whole_dictionary(dictionary: &Dictionary) -> Self {
        let terms = (1..dictionary.len()).map(id::iri).collect();
        Self { out: ByteWriter::default(), numbering: TermNumbering::ByDictionary, terms }
    }

    fn with_used_terms() -> Self {
        let numbering = TermNumbering::ByFirstUse(Map::from_iter([(PADDING, NO_TERM_NUMBER)]));
        Self { out: ByteWriter::default(), numbering, terms: Vec::new() }
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        write: impl Fn(&mut Self, T),
    ) {
        let items = items.into_iter();
        self.out.count(items.len());
        for item in items {
            write(self, item);
        }
    }

    /// Writes a list of at most one.
    fn optional<T>(&mut self, item: Option<T>, write: impl Fn(&mut Self, T)) {
        self.list(item, write);
    }

    #[inline]
    fn number_of(&mut self, term: Id) -> u32 {
        match &mut self.numbering {
            TermNumbering::ByDictionary => id::index(term) as u32,
            TermNumbering::ByFirstUse(numbers) => *numbers.entry(term).or_insert_with(|| {
                self.terms.push(term);
                self.terms.len() as u32
            }),
        }
    }

    /// Writes a term of a row, as a step from the last number in its column.
    #[inline]
    fn cell(&mut self, last: &mut u32, term: Id) {
        let number = self.number_of(term);
        self.out.step(last, number);
    }

    /// Writes a number that is in no column, as a step from 0.
    fn lone_number(&mut self, number: u32) {
        self.out.step(&mut 0, number);
    }

    fn prefixes(&mut self, prefixes: &Prefixes) {
        self.out.count(prefixes.iter().count());
        for (name, iri) in prefixes.iter() {
            self.out.text(name);
            self.out.text(iri);
        }
    }

    fn document(&mut self, (name, rules): (String, Option<SavedRules>)) {
        self.out.text(&name);
        self.optional(rules, Self::rules);
    }

    fn rules(&mut self, rules: SavedRules) {
        self.out.text(&rules.text);
        self.prefixes(&rules.prefixes);
    }

    fn graph(&mut self, graph: GraphChange) {
        let number = match graph.name.name() {
            Some(name) => self.number_of(name),
            None => NO_TERM_NUMBER,
        };
        self.lone_number(number);
        self.out.number(graph.exists.into());
        self.facts(graph.removed);
        self.facts(graph.added);
    }

    fn closure(&mut self, closure: SavedClosure) {
        self.out.number(closure.fingerprint);
        self.out.number(closure.inferred);
        self.facts(closure.facts);
    }

    fn facts(&mut self, facts: Facts) {
        self.list(facts.into_relations(), Self::relation);
    }

    fn relation(&mut self, (relation, rows): (Id, Rows)) {
        let number = self.number_of(relation);
        self.lone_number(number);
        let arity = rows.wide.first().map_or(PAIR_ARITY, |row| row.len());
        self.out.count(arity);
        self.out.count(rows.len());

        let mut last_row = vec![0; arity];
        for &row in &rows.pairs {
            self.cell(&mut last_row[0], first(row));
            self.cell(&mut last_row[1], second(row));
        }
        for row in &rows.wide {
            for (last, &term) in last_row.iter_mut().zip(row) {
                self.cell(last, term);
            }
        }
    }
}
