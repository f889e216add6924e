//! Bytes to a record. A backup may come from anywhere, so nothing in the bytes is trusted: every
//! function here gives `None` for what no encoder would have written.

use super::contents::{GraphChange, NO_TERM_NUMBER, PAIR_ARITY, Record, SavedClosure, SavedRules};
use super::numbers::ByteReader;
use crate::store::{Facts, Row, Rows};
use crate::terms::id::{self, GraphId, Id, PADDING, pair};
use crate::terms::{Dictionary, Prefixes, key};

impl Record {
    /// The version that a record leads to.
    pub fn version_of(bytes: &[u8]) -> Option<u64> {
        ByteReader::new(bytes).number()
    }

    /// Adds the record's terms to the dictionary.
    pub fn decode(bytes: &[u8], dictionary: &mut Dictionary) -> Option<Self> {
        let mut input = ByteReader::new(bytes);
        let version = input.number()?;
        let blank_nodes = input.number()?;
        let ids = read_terms(&mut input, dictionary)?;

        let mut body = RecordDecoder { input, ids };
        let prefixes = body.optional(RecordDecoder::prefixes)?;
        let documents = body.list(RecordDecoder::document)?;
        let graphs = body.list(RecordDecoder::graph)?;
        let mut closure = body.optional(RecordDecoder::closure)?;
        if !body.input.is_at_end() {
            return None;
        }
        // A closure names its helper relations by the ids in their rules, so it is of no use if
        // terms have other ids now.
        if closure.is_some() && !body.terms_kept_their_ids() {
            closure = None;
        }
        Some(Self { version, blank_nodes, prefixes, documents, graphs, closure })
    }
}

/// Interns the terms that the record lists, and returns the id for each of its numbers.
fn read_terms(input: &mut ByteReader<'_>, dictionary: &mut Dictionary) -> Option<Vec<Id>> {
    let count = input.count()?;
    dictionary.check_room(count).ok()?;
    dictionary.grow_to(count);
    let mut ids = vec![PADDING];
    let mut key = String::new();
    for _ in 0..count {
        let shared = usize::try_from(input.number()?).ok()?;
        if !key.is_char_boundary(shared) {
            return None;
        }
        key.truncate(shared);
        key.push_str(input.text()?);
        if !key::is_well_formed(&key) {
            return None;
        }
        ids.push(dictionary.intern(&key));
    }
    Some(ids)
}

/// Which rows a list of facts may have.
#[derive(Clone, Copy)]
enum AllowedRows {
    /// A graph holds only valid RDF.
    RdfTriples,
    /// A closure holds generalised triples and helper relations too.
    All,
}

impl AllowedRows {
    #[inline]
    fn admits(self, relation: Id, row: &[Id]) -> bool {
        match (self, row) {
            (Self::All, _) => true,
            (Self::RdfTriples, &[subject, object]) => {
                subject != PADDING && object != PADDING && id::is_rdf(subject, relation, object)
            }
            (Self::RdfTriples, _) => false,
        }
    }
}

struct RecordDecoder<'a> {
    input: ByteReader<'a>,
    /// The id for each of the record's numbers. That for `NO_TERM_NUMBER` is `PADDING`.
    ids: Vec<Id>,
}

impl RecordDecoder<'_> {
    fn terms_kept_their_ids(&self) -> bool {
        self.ids.iter().enumerate().all(|(number, &id)| id::index(id) == number)
    }

    fn list<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..self.input.count()? {
            items.push(read(self)?);
        }
        Some(items)
    }

    /// Reads a list of at most one.
    fn optional<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Option<T>> {
        match self.input.count()? {
            0 => Some(None),
            1 => Some(Some(read(self)?)),
            _ => None,
        }
    }

    /// Reads a term of a row, as a step from the last number in its column.
    #[inline]
    fn cell(&mut self, last: &mut u32) -> Option<Id> {
        let number = self.input.step(last)?;
        self.ids.get(number as usize).copied()
    }

    /// Reads a number that is in no column, as a step from 0.
    fn lone_number(&mut self) -> Option<u32> {
        self.input.step(&mut 0)
    }

    fn listed_term(&self, number: u32) -> Option<Id> {
        if number == NO_TERM_NUMBER {
            return None;
        }
        self.ids.get(number as usize).copied()
    }

    fn prefixes(&mut self) -> Option<Prefixes> {
        let mut prefixes = Prefixes::default();
        for _ in 0..self.input.count()? {
            let name = self.input.text()?;
            let iri = self.input.text()?;
            prefixes.declare(name, iri);
        }
        Some(prefixes)
    }

    fn document(&mut self) -> Option<(String, Option<SavedRules>)> {
        let name = self.input.text()?.into();
        let rules = self.optional(Self::rules)?;
        Some((name, rules))
    }

    fn rules(&mut self) -> Option<SavedRules> {
        let text = self.input.text()?.into();
        let prefixes = self.prefixes()?;
        Some(SavedRules { text, prefixes })
    }

    fn graph(&mut self) -> Option<GraphChange> {
        let name = self.graph_name()?;
        let exists = match self.input.number()? {
            0 => false,
            1 => true,
            _ => return None,
        };
        let removed = self.facts(AllowedRows::RdfTriples)?;
        let added = self.facts(AllowedRows::RdfTriples)?;
        Some(GraphChange { name, exists, removed, added })
    }

    fn graph_name(&mut self) -> Option<GraphId> {
        let number = self.lone_number()?;
        if number == NO_TERM_NUMBER {
            return Some(GraphId::DEFAULT);
        }
        let name = self.listed_term(number)?;
        if id::is_iri(name) || id::is_blank(name) { Some(GraphId::named(name)) } else { None }
    }

    fn closure(&mut self) -> Option<SavedClosure> {
        let fingerprint = self.input.number()?;
        let inferred = self.input.number()?;
        let facts = self.facts(AllowedRows::All)?;
        Some(SavedClosure { fingerprint, inferred, facts })
    }

    fn facts(&mut self, allowed: AllowedRows) -> Option<Facts> {
        let relations = self.list(|decoder| decoder.relation(allowed))?;
        Some(relations.into_iter().collect())
    }

    fn relation(&mut self, allowed: AllowedRows) -> Option<(Id, Rows)> {
        let number = self.lone_number()?;
        let relation = self.listed_term(number)?;
        let arity = self.input.count()?;
        if arity < PAIR_ARITY {
            return None;
        }
        let mut rows = Rows::default();
        if arity == PAIR_ARITY {
            self.read_pairs(relation, allowed, &mut rows)?;
        } else {
            self.read_wide_rows(relation, arity, allowed, &mut rows)?;
        }
        Some((relation, rows))
    }

    fn read_pairs(&mut self, relation: Id, allowed: AllowedRows, rows: &mut Rows) -> Option<()> {
        let mut last_subject = 0;
        let mut last_object = 0;
        for _ in 0..self.input.count()? {
            let subject = self.cell(&mut last_subject)?;
            let object = self.cell(&mut last_object)?;
            if !allowed.admits(relation, &[subject, object]) {
                return None;
            }
            rows.pairs.push(pair(subject, object));
        }
        Some(())
    }

    fn read_wide_rows(
        &mut self,
        relation: Id,
        arity: usize,
        allowed: AllowedRows,
        rows: &mut Rows,
    ) -> Option<()> {
        let mut last_row = vec![0; arity];
        for _ in 0..self.input.count()? {
            let mut row = Row::new();
            for last in &mut last_row {
                row.push(self.cell(last)?);
            }
            if !allowed.admits(relation, &row) {
                return None;
            }
            rows.wide.push(row);
        }
        Some(())
    }
}
