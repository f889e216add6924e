//! From states to the records of the journal, and back.

use super::inference::{Comparison, Inference};
use super::options::Reasoning;
use super::state::{RuleDocument, Setup, State};
use crate::budget::{Budget, Cancel};
use crate::compile::{Program, Stratification};
use crate::error::Result;
use crate::eval::{Change, Materialisation};
use crate::journal::{GraphChange, Record, Rules, SavedClosure};
use crate::store::{Dataset, Facts, Store};
use crate::terms::{Dictionary, Prefixes, Terms};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// The facts of `new` that `old` lacks, and the other way round.
fn difference(new: &Store, old: &Store) -> (Facts, Facts) {
    let changes = new.touched_since(old).into_iter().map(|id| (id, new.changes_since(old, id)));
    let (added, removed): (Vec<_>, Vec<_>) =
        changes.map(|(id, (added, removed))| ((id, added), (id, removed))).unzip();
    (added.into_iter().collect(), removed.into_iter().collect())
}

impl State {
    /// The record that leads here from `before`, or else from an empty database.
    pub fn record(&self, before: Option<&Self>) -> Record {
        let (no_graphs, no_documents) = (Dataset::default(), BTreeMap::new());
        let (dataset, documents) = before
            .map_or((&no_graphs, &no_documents), |before| (&before.dataset, &before.documents));
        let graph = |(name, old, new): (_, Option<Store>, Option<Store>)| {
            let exists = new.is_some();
            let (added, removed) = difference(&new.unwrap_or_default(), &old.unwrap_or_default());
            GraphChange { name, exists, removed, added }
        };
        let dropped = documents
            .keys()
            .filter(|&name| !self.documents.contains_key(name))
            .map(|name| (name.clone(), None));
        let put = self
            .documents
            .iter()
            .filter(|(name, new)| documents.get(*name).is_none_or(|old| !Arc::ptr_eq(old, new)));
        let put = put.map(|(name, new)| {
            (
                name.clone(),
                Some(Rules { text: new.text.clone(), prefixes: (*new.prefixes).clone() }),
            )
        });
        Record {
            version: self.version,
            blank_nodes: self.blank_nodes,
            prefixes: before
                .is_none_or(|before| !Arc::ptr_eq(&before.prefixes, &self.prefixes))
                .then(|| (*self.prefixes).clone()),
            documents: dropped.chain(put).collect(),
            graphs: self.dataset.graphs_changed_since(dataset).map(graph).collect(),
            closure: None,
        }
    }

    /// A checkpoint's record.
    pub fn image(&self, setup: &Setup) -> Vec<u8> {
        let closure =
            self.inference.closure().zip(self.inferred).map(|(closure, inferred)| SavedClosure {
                fingerprint: fingerprint(self.program(), setup),
                inferred: inferred as u64,
                facts: difference(closure, self.dataset.base()).0,
            });
        Record { closure, ..self.record(None) }.encode(&self.dictionary)
    }
}

/// Equal only if a closure that was derived with one program is right with the other.
fn fingerprint(program: &Program, setup: &Setup) -> u64 {
    let mut hasher = DefaultHasher::new();
    (env!("CARGO_PKG_VERSION"), setup.options.ruleset.text(), setup.options.graphs as u8)
        .hash(&mut hasher);
    program.clauses.iter().for_each(|clause| (&clause.head, &clause.body).hash(&mut hasher));
    program
        .aggregations
        .iter()
        .for_each(|found| (found.relation, &found.aggregate).hash(&mut hasher));
    hasher.finish()
}

/// Builds a state from records.
pub struct Restorer<'a> {
    setup: &'a Setup,
    dictionary: Dictionary,
    dataset: Dataset,
    documents: BTreeMap<String, Rules>,
    prefixes: Prefixes,
    version: u64,
    blank_nodes: u64,
    /// A checkpoint's closure, with what was asserted then.
    saved: Option<(SavedClosure, Store)>,
}

impl<'a> Restorer<'a> {
    /// `dictionary` is that of any state.
    pub fn new(setup: &'a Setup, dictionary: &Dictionary) -> Self {
        Self {
            setup,
            dictionary: dictionary.first(setup.fixed_terms),
            dataset: Dataset::new(setup.options.graphs),
            documents: BTreeMap::new(),
            prefixes: Prefixes::default(),
            version: 0,
            blank_nodes: 0,
            saved: None,
        }
    }

    /// Returns whether the bytes were a record.
    pub fn apply(&mut self, bytes: &[u8]) -> bool {
        let Some(record) = Record::decode(bytes, &mut self.dictionary) else { return false };
        (self.version, self.blank_nodes) = (record.version, record.blank_nodes);
        self.prefixes = record.prefixes.unwrap_or_else(|| std::mem::take(&mut self.prefixes));
        for (name, rules) in record.documents {
            self.documents.remove(&name);
            self.documents.extend(rules.map(|rules| (name, rules)));
        }
        for GraphChange { name, exists, removed, added } in record.graphs {
            self.dataset.remove(name, removed, &self.setup.threads);
            self.dataset.insert(name, added, &self.setup.threads);
            if !exists {
                self.dataset.drop_graph(name, &self.setup.threads);
            }
        }
        if let Some(closure) = record.closure {
            self.saved = Some((closure, self.dataset.base().clone()));
        }
        true
    }

    /// Parses the rules and brings the inferences up to date.
    pub fn finish(self) -> Result<State> {
        let Self { setup, dictionary, dataset, prefixes, version, blank_nodes, .. } = self;
        let (terms, budget) =
            (Terms::new(dictionary), Budget::new(None, setup.options.max_facts, Cancel::default()));
        let parse = |(name, rules): (String, Rules)| {
            let document =
                RuleDocument::parse(&name, &rules.text, Arc::new(rules.prefixes), &terms);
            Ok((
                name.clone(),
                Arc::new(
                    document
                        .map_err(|error| error.within(format_args!("the stored rules {name:?}")))?,
                ),
            ))
        };
        let documents = self.documents.into_iter().map(parse).collect::<Result<_>>()?;
        let (engine, asserted, cx) = (
            setup.engine(&documents, &terms),
            dataset.base(),
            setup.context(&terms, &prefixes, &budget),
        );

        let fits = |(closure, _): &(SavedClosure, Store)| {
            setup.options.reasoning == Reasoning::Materialize
                && setup.options.shards.is_none()
                && closure.fingerprint == fingerprint(&engine.program, setup)
        };
        let (inference, inferred) = match self.saved.filter(fits) {
            Some((saved, then)) => {
                let mut closure = then.clone();
                closure.add(&Store::new(saved.facts, cx.threads), cx.threads);
                let strata = Arc::new(Stratification::new(&engine.program, &closure));
                let (added, removed) = asserted.since(&then, cx.threads);
                let old = Inference::Whole(Materialisation { engine, closure, strata });
                let new = old.update(Change { asserted, added: &added, removed: &removed }, cx)?;
                let change = Comparison { old: Some((&old, &then)), new: (&new, asserted), cx }
                    .inferred()?;
                (new, change.map(|[added, removed]| saved.inferred as usize + added - removed))
            }
            None => setup.infer(engine, asserted, cx)?,
        };
        let mut dictionary = terms.into_dictionary();
        dictionary.commit();
        Ok(State {
            version,
            dictionary,
            dataset,
            inference,
            documents: Arc::new(documents),
            prefixes: Arc::new(prefixes),
            blank_nodes,
            inferred,
        })
    }
}
