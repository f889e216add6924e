//! From the records of the journal back to a state.

use super::image::fingerprint;
use crate::budget::{Budget, Cancel};
use crate::compile::Stratification;
use crate::database::state::{
    Comparison, Documents, Inference, Reasoned, Revisions, RuleDocument, Setup, State,
};
use crate::error::Result;
use crate::eval::{Change, Context, Engine, Materialisation};
use crate::journal::{GraphChange, Record, SavedClosure, SavedRules};
use crate::store::{Dataset, Diff, Store};
use crate::terms::{Dictionary, Prefixes, Terms};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Builds a state from records.
pub struct Restorer<'a> {
    setup: &'a Setup,
    dictionary: Dictionary,
    dataset: Dataset,
    documents: BTreeMap<String, SavedRules>,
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
        self.version = record.version;
        self.blank_nodes = record.blank_nodes;
        if let Some(prefixes) = record.prefixes {
            self.prefixes = prefixes;
        }
        for (name, rules) in record.documents {
            match rules {
                Some(rules) => self.documents.insert(name, rules),
                None => self.documents.remove(&name),
            };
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

    /// That of the checkpoint's closure, if it has one whose terms still have their ids.
    pub fn saved_fingerprint(&self) -> Option<u64> {
        self.saved.as_ref().map(|(closure, _)| closure.fingerprint)
    }

    /// Parses the rules and brings the inferences up to date.
    pub fn finish(self) -> Result<State> {
        let Self { setup, dictionary, dataset, prefixes, version, blank_nodes, .. } = self;
        let terms = Terms::new(dictionary);
        let mut documents = Documents::new();
        for (name, rules) in self.documents {
            let document =
                RuleDocument::restore(&name, &rules.text, Arc::new(rules.prefixes), &terms)
                    .map_err(|error| error.within(format_args!("the stored rules {name:?}")))?;
            documents.insert(name, Arc::new(document));
        }
        let engine = setup.engine(&documents, &terms);
        let budget = Budget::new(None, setup.options.max_facts, Cancel::default());
        let cx = setup.context(&terms, &prefixes, &budget);
        let is_usable = |saved: &SavedClosure| {
            setup.options.keeps_whole_closure()
                && saved.fingerprint == fingerprint(&engine.program, setup)
        };
        let (inference, inferred) = match self.saved {
            Some((saved, asserted_then)) if is_usable(&saved) => {
                catch_up(saved, &asserted_then, dataset.base(), engine, cx)?
            }
            _ => {
                let inference = Inference::new(&setup.options, engine, dataset.base(), cx)?;
                let inferred = Comparison::count_inferred(&inference, dataset.base(), cx)?;
                (inference, inferred)
            }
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
            revisions: Revisions::fresh(),
        })
    }
}

/// Brings a checkpoint's closure up to the writes of the log. Also returns how many triples it then shows.
fn catch_up(
    saved: SavedClosure,
    asserted_then: &Store,
    asserted: &Store,
    engine: Arc<Engine>,
    cx: Context<'_>,
) -> Result<(Inference, Option<usize>)> {
    let mut closure = asserted_then.clone();
    closure.add(&Store::new(saved.facts, cx.threads), cx.threads);
    let stratification = Arc::new(Stratification::new(&engine.program, &closure));
    let old = Inference::Whole(Materialisation { engine, closure, stratification });
    let Diff { added, removed } = &asserted.since(asserted_then, cx.threads);
    let new = old.update(Change { asserted, added, removed }, cx)?;
    let comparison = Comparison {
        old: Some(Reasoned { inference: &old, asserted: asserted_then }),
        new: Reasoned { inference: &new, asserted },
        cx,
    };
    let inferred = comparison
        .inferred()?
        .map(|change| saved.inferred as usize + change.added - change.removed);
    Ok((new, inferred))
}
