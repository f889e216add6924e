//! Facts on their way into a store: plain vectors, by relation.

use super::sort::sort_unique;
use crate::terms::Map;
use crate::terms::id::{self, Id, PADDING, first, pair, second};
use crate::threads::Threads;
use smallvec::SmallVec;

/// The arguments of a fact.
pub type Row = SmallVec<[Id; 4]>;

/// A triple, whose relation is its predicate, or a row of a helper relation. The row has at least
/// two columns.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fact {
    pub relation: Id,
    pub row: Row,
}

impl Fact {
    pub fn new(relation: Id, columns: impl IntoIterator<Item = Id>) -> Self {
        let mut row: Row = columns.into_iter().collect();
        while row.len() < 2 {
            row.push(PADDING);
        }
        Self { relation, row }
    }

    /// Subject, predicate and object, if the fact is valid RDF.
    pub fn as_triple(&self) -> Option<[Id; 3]> {
        let (s, o) = (self.row[0], self.row[1]);
        id::is_rdf(s, self.relation, o).then_some([s, self.relation, o])
    }

    pub fn triple([s, p, o]: [Id; 3]) -> Self {
        Self { relation: p, row: Row::from_slice(&[s, o]) }
    }
}

/// Rows of one relation. Those of up to two columns are packed, and all others are `wide`.
#[derive(Clone, Default)]
pub struct Rows {
    pub pairs: Vec<u64>,
    pub wide: Vec<Row>,
}

impl Rows {
    pub fn of_pairs(pairs: Vec<u64>) -> Self {
        Self { pairs, wide: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.pairs.len() + self.wide.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn push(&mut self, row: &[Id]) {
        match *row {
            [first, second] => self.pairs.push(pair(first, second)),
            _ => self.wide.push(row.into()),
        }
    }

    pub fn append(&mut self, mut other: Self) {
        if self.is_empty() {
            *self = other;
        } else {
            self.pairs.append(&mut other.pairs);
            self.wide.append(&mut other.wide);
        }
    }

    /// Puts the rows in order and drops repeats.
    pub fn sort(&mut self) {
        sort_unique(&mut self.pairs);
        self.wide.sort_unstable();
        self.wide.dedup();
    }

    /// Like `sort`, but quicker for rows that are a few sorted runs.
    pub fn merge_runs(&mut self) {
        self.pairs.sort();
        self.pairs.dedup();
        self.wide.sort();
        self.wide.dedup();
    }

    pub fn iter(&self) -> impl Iterator<Item = Row> {
        let pairs = self.pairs.iter().map(|&pair| Row::from_slice(&[first(pair), second(pair)]));
        pairs.chain(self.wide.iter().cloned())
    }
}

/// Rows by relation, in any order, with repeats.
#[derive(Clone, Default)]
pub struct Facts(Map<Id, Rows>);

impl Facts {
    pub fn len(&self) -> usize {
        self.0.values().map(Rows::len).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.values().all(Rows::is_empty)
    }

    pub fn rows(&mut self, relation: Id) -> &mut Rows {
        self.0.entry(relation).or_default()
    }

    pub fn push(&mut self, fact: &Fact) {
        self.rows(fact.relation).push(&fact.row);
    }

    pub fn append(&mut self, other: Self) {
        for (relation, rows) in other.0 {
            self.rows(relation).append(rows);
        }
    }

    /// What `filter` leaves of each relation's rows, once they are in order and distinct.
    pub fn filtered(self, threads: &Threads, filter: impl Fn(Id, &mut Rows) + Sync) -> Self {
        let kept = threads.map(self.len(), self.into_relations(), |(relation, mut rows)| {
            rows.sort();
            filter(relation, &mut rows);
            (relation, rows)
        });
        kept.into_iter().collect()
    }

    /// The relations that have rows, largest first, which is the order to start parallel work in.
    pub fn into_relations(self) -> Vec<(Id, Rows)> {
        let mut relations: Vec<_> =
            self.0.into_iter().filter(|(_, rows)| !rows.is_empty()).collect();
        relations.sort_unstable_by_key(|(id, rows)| (std::cmp::Reverse(rows.len()), *id));
        relations
    }
}

impl FromIterator<(Id, Rows)> for Facts {
    fn from_iter<I: IntoIterator<Item = (Id, Rows)>>(relations: I) -> Self {
        let mut facts = Self::default();
        for (relation, rows) in relations {
            facts.rows(relation).append(rows);
        }
        facts
    }
}

impl FromIterator<Fact> for Facts {
    fn from_iter<I: IntoIterator<Item = Fact>>(all: I) -> Self {
        let mut facts = Self::default();
        for fact in all {
            facts.push(&fact);
        }
        facts
    }
}
