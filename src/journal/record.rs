//! A record: what one transaction changed. A checkpoint is the record that leads from an empty
//! database to its version. Each record lists its own terms, so ids never reach the disk.

use super::numbers::{ByteReader, ByteWriter};
use crate::cluster::Row;
use crate::store::{Facts, Rows};
use crate::terms::id::{self, GraphId, Id, NONE, first, pair, second};
use crate::terms::{Dictionary, Map, Prefixes, key};

#[derive(Default)]
pub struct Record {
    pub version: u64,
    /// How many blank nodes have been labelled.
    pub blank_nodes: u64,
    /// All of them, if any changed.
    pub prefixes: Option<Prefixes>,
    /// By name; `None` for one that was removed.
    pub documents: Vec<(String, Option<Rules>)>,
    pub graphs: Vec<GraphChange>,
    pub closure: Option<SavedClosure>,
}

pub struct Rules {
    pub text: String,
    /// Those that the text was read with.
    pub prefixes: Prefixes,
}

pub struct GraphChange {
    pub name: GraphId,
    pub exists: bool,
    pub removed: Facts,
    pub added: Facts,
}

/// The derived facts, which save a restart from deriving them if it has the same program.
pub struct SavedClosure {
    pub fingerprint: u64,
    /// How many of them are shown.
    pub inferred: u64,
    pub facts: Facts,
}

struct Encoder {
    out: ByteWriter,
    /// Absent if terms go by their place in the dictionary.
    numbers: Option<Map<Id, u32>>,
    listed: Vec<Id>,
}

impl Record {
    /// With a closure it lists the whole dictionary, so that a restart gives each term the same id.
    pub fn encode(self, dictionary: &Dictionary) -> Vec<u8> {
        let is_whole = self.closure.is_some();
        let listed =
            if is_whole { (1..dictionary.len()).map(id::iri).collect() } else { Vec::new() };
        let mut body = Encoder {
            out: ByteWriter::default(),
            numbers: (!is_whole).then(|| [(NONE, 0)].into_iter().collect()),
            listed,
        };
        body.list(self.prefixes, |body, prefixes| body.prefixes(&prefixes));
        body.list(self.documents, |body, (name, rules)| {
            body.out.text(&name);
            body.list(rules, |body, rules| {
                body.out.text(&rules.text);
                body.prefixes(&rules.prefixes);
            });
        });
        body.list(self.graphs, |body, graph| {
            body.term(&mut 0, graph.name.name().unwrap_or(NONE));
            body.out.number(graph.exists.into());
            body.facts(graph.removed);
            body.facts(graph.added);
        });
        body.list(self.closure, |body, closure| {
            body.out.number(closure.fingerprint);
            body.out.number(closure.inferred);
            body.facts(closure.facts);
        });

        let mut out = ByteWriter::default();
        out.number(self.version);
        out.number(self.blank_nodes);
        out.count(body.listed.len());
        let mut last = "";
        for key in body.listed.iter().map(|&id| dictionary.key(id).unwrap_or_default()) {
            let common = key.bytes().zip(last.bytes()).take_while(|(a, b)| a == b).count();
            let common = (0..=common).rfind(|&len| key.is_char_boundary(len)).unwrap_or(0);
            out.count(common);
            out.text(&key[common..]);
            last = key;
        }
        out.0.append(&mut body.out.0);
        out.0
    }

    /// The version that a record leads to.
    pub fn version_of(bytes: &[u8]) -> Option<u64> {
        ByteReader(bytes).number()
    }

    /// Adds the record's terms to the dictionary.
    pub fn decode(bytes: &[u8], dictionary: &mut Dictionary) -> Option<Self> {
        let input = &mut ByteReader(bytes);
        let (version, blank_nodes, count) = (input.number()?, input.number()?, input.count()?);
        dictionary.check_room(count).ok()?;
        dictionary.grow_to(count);
        let (mut ids, mut key) = (vec![NONE], String::new());
        for _ in 0..count {
            key.truncate(
                usize::try_from(input.number()?)
                    .ok()
                    .filter(|&common| key.is_char_boundary(common))?,
            );
            key.push_str(input.text()?);
            ids.push(key::is_well_formed(&key).then(|| dictionary.intern(&key))?);
        }
        let triples = |input: &mut ByteReader<'_>| {
            facts(
                input,
                &ids,
                |relation, row| matches!(*row, [s, o] if s != NONE && o != NONE && id::is_rdf(s, relation, o)),
            )
        };
        let rules = |input: &mut ByteReader<'_>| {
            Some(Rules { text: input.text()?.into(), prefixes: prefixes(input)? })
        };
        let record = Self {
            version,
            blank_nodes,
            prefixes: input.optional(prefixes)?,
            documents: input.list(|input| Some((input.text()?.into(), input.optional(rules)?)))?,
            graphs: input.list(|input| {
                let name = term(input, &ids, &mut 0)
                    .filter(|&name| id::is_iri(name) || id::is_blank(name))?;
                Some(GraphChange {
                    name: if name == NONE { GraphId::DEFAULT } else { GraphId::named(name) },
                    exists: input.number()? == 1,
                    removed: triples(input)?,
                    added: triples(input)?,
                })
            })?,
            closure: input.optional(|input| {
                Some(SavedClosure {
                    fingerprint: input.number()?,
                    inferred: input.number()?,
                    facts: facts(input, &ids, |_, _| true)?,
                })
            })?,
        };
        // A closure names its helper relations by the ids in their rules.
        let keeps_ids = || ids.iter().enumerate().all(|(number, &id)| id::index(id) == number);
        input
            .0
            .is_empty()
            .then(|| Self { closure: record.closure.filter(|_| keeps_ids()), ..record })
    }
}

impl Encoder {
    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        let items = items.into_iter();
        self.out.count(items.len());
        items.for_each(|item| write(self, item));
    }

    #[inline]
    fn term(&mut self, last: &mut u32, id: Id) {
        let number = self.numbers.as_mut().map_or(id::index(id) as u32, |numbers| {
            *numbers.entry(id).or_insert_with(|| {
                self.listed.push(id);
                self.listed.len() as u32
            })
        });
        self.out.step(last, number);
    }

    fn prefixes(&mut self, prefixes: &Prefixes) {
        self.list(prefixes.iter().collect::<Vec<_>>(), |body, (name, iri)| {
            [name, iri].into_iter().for_each(|text| body.out.text(text))
        });
    }

    fn facts(&mut self, facts: Facts) {
        self.list(facts.into_relations(), |body, (relation, rows)| {
            let mut last = vec![0; rows.wide.first().map_or(2, |row| row.len())];
            body.term(&mut 0, relation);
            body.out.count(last.len());
            body.out.count(rows.len());
            for &row in &rows.pairs {
                body.term(&mut last[0], first(row));
                body.term(&mut last[1], second(row));
            }
            rows.wide.iter().for_each(|row| {
                last.iter_mut().zip(row).for_each(|(last, &id)| body.term(last, id))
            });
        });
    }
}

#[inline]
fn term(input: &mut ByteReader<'_>, ids: &[Id], last: &mut u32) -> Option<Id> {
    ids.get(input.step(last)? as usize).copied()
}

fn prefixes(input: &mut ByteReader<'_>) -> Option<Prefixes> {
    let mut prefixes = Prefixes::default();
    input
        .list(|input| Some((input.text()?, input.text()?)))?
        .into_iter()
        .for_each(|(name, iri)| prefixes.declare(name, iri));
    Some(prefixes)
}

fn facts(
    input: &mut ByteReader<'_>,
    ids: &[Id],
    is_valid: impl Fn(Id, &[Id]) -> bool,
) -> Option<Facts> {
    let relations = input.list(|input| {
        let relation = term(input, ids, &mut 0).filter(|&id| id != NONE)?;
        let (mut last, mut rows) =
            (vec![0; input.count().filter(|&arity| arity >= 2)?], Rows::default());
        for _ in 0..input.count()? {
            if let [a, b] = &mut last[..] {
                let row = [term(input, ids, a)?, term(input, ids, b)?];
                rows.pairs.push(is_valid(relation, &row).then(|| pair(row[0], row[1]))?);
            } else {
                let row = last.iter_mut().map(|last| term(input, ids, last)).collect::<Option<_>>();
                rows.wide.push(row.filter(|row: &Row| is_valid(relation, row))?);
            }
        }
        Some((relation, rows))
    })?;
    Some(relations.into_iter().collect())
}
