//! One version of a database.

use super::comparison::{Comparison, Reasoned};
use super::documents::Documents;
use super::inference::Inference;
use super::revisions::Revisions;
use super::setup::Setup;
use crate::budget::Budget;
use crate::compile::Program;
use crate::database::options::Options;
use crate::error::Result;
use crate::eval::{Context, Selection, View};
use crate::store::{Dataset, Store};
use crate::terms::{Dictionary, Prefixes, Set, Terms};
use std::sync::Arc;

/// Immutable once published. A clone costs a few pointers.
#[derive(Clone)]
pub struct State {
    pub version: u64,
    pub dictionary: Dictionary,
    pub dataset: Dataset,
    pub inference: Inference,
    pub documents: Arc<Documents>,
    pub prefixes: Arc<Prefixes>,
    /// How many blank nodes have been labelled.
    pub blank_nodes: u64,
    /// How many triples are shown as inferred, if they are kept.
    pub inferred: Option<usize>,
    pub revisions: Revisions,
}

impl State {
    /// The state of an empty database, and its setup.
    pub fn empty(options: Options) -> Result<(Setup, Self)> {
        let terms = Terms::new(Dictionary::default());
        let (mut setup, engine) = Setup::new(options, &terms)?;
        let (prefixes, budget, nothing) =
            (Prefixes::default(), Budget::unlimited(), Store::default());
        let cx = setup.context(&terms, &prefixes, &budget);
        let inference = Inference::new(&setup.options, engine, &nothing, cx)?;
        let inferred = Comparison::count_inferred(&inference, &nothing, cx)?;
        let mut dictionary = terms.into_dictionary();
        dictionary.commit();
        setup.fixed_terms = dictionary.len();
        let state = Self {
            version: 0,
            dictionary,
            dataset: Dataset::new(setup.options.graphs),
            inference,
            inferred,
            documents: Arc::default(),
            prefixes: Arc::new(prefixes),
            blank_nodes: 0,
            revisions: Revisions::fresh(),
        };
        Ok((setup, state))
    }

    pub fn view<'a>(&'a self, setup: &'a Setup, selection: Selection) -> View<'a> {
        View { asserted: self.dataset.base(), tautologies: &setup.tautologies, selection }
    }

    pub fn program(&self) -> &Program {
        &self.inference.engine().program
    }

    /// About how much memory the facts take, counting shared partitions once.
    pub fn triple_bytes(&self) -> usize {
        let graphs = self.dataset.graphs().map(|(_, graph)| graph);
        let stores = [self.inference.store(), self.dataset.base()].into_iter().chain(graphs);
        let mut seen = Set::default();
        let mut bytes = 0;
        for (_, relation) in stores.flat_map(Store::relations) {
            if seen.insert(std::ptr::from_ref(relation)) {
                bytes += relation.bytes();
            }
        }
        bytes
    }

    /// The number of violations, if they are kept.
    pub fn violations(&self) -> Option<usize> {
        match self.inference.closure() {
            Some(closure) => Some(
                self.program()
                    .constraint_clauses()
                    .map(|clause| closure.count(&clause.goal()))
                    .sum(),
            ),
            None => self.inference.shards().map(|shards| shards.violations()),
        }
    }

    pub fn compared_with<'a>(&'a self, before: &'a Self, cx: Context<'a>) -> Comparison<'a> {
        Comparison {
            old: Some(Reasoned { inference: &before.inference, asserted: before.dataset.base() }),
            new: Reasoned { inference: &self.inference, asserted: self.dataset.base() },
            cx,
        }
    }
}
