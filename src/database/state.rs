//! One version of a database, and what all its versions share.

use super::Options;
use super::axioms::Vocabulary;
use super::inference::Inference;
use super::reader::Cache;
use crate::compile::Program;
use crate::datalog::{Rule, RuleSet, Source, parse};
use crate::error::Result;
use crate::eval::{Budget, Cancel, Clutter, Context, Engine, Materialisation, Selection, View};
use crate::store::{Dataset, Store};
use crate::terms::{Dictionary, Prefixes, Set, Terms};
use crate::threads::Threads;
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

/// Fixed when the database is opened.
pub struct Setup {
    pub options: Options,
    pub threads: Threads,
    pub built_in: Vec<Rule>,
    pub clutter: Clutter,
    pub vocabulary: Vocabulary,
    pub cache: Mutex<Option<Cache>>,
}

/// One of the user's rule documents.
pub struct RuleDocument {
    pub text: String,
    pub rules: Vec<Rule>,
}

/// Immutable once published. A clone costs a few pointers.
#[derive(Clone)]
pub struct State {
    pub version: u64,
    pub dictionary: Dictionary,
    pub dataset: Dataset,
    pub inference: Inference,
    pub documents: Arc<BTreeMap<String, Arc<RuleDocument>>>,
    pub prefixes: Arc<Prefixes>,
    /// How many blank nodes have been labelled.
    pub blank_nodes: u64,
    /// How many triples are shown as inferred, if they are kept.
    pub inferred: Option<usize>,
}

impl Setup {
    /// The setup, and the state of an empty database.
    pub fn new(options: Options) -> Result<(Self, State)> {
        let (terms, prefixes) = (Terms::new(Dictionary::default()), Prefixes::default());
        let source = Source {
            name: options.ruleset.name(),
            text: options.ruleset.text(),
            prefixes: &prefixes,
            is_built_in: true,
        };
        let built_in = parse(source, &terms)?;
        let mut setup = Self {
            threads: Threads::new(options.threads),
            built_in,
            clutter: Clutter::default(),
            vocabulary: Vocabulary::new(&terms),
            cache: Mutex::default(),
            options,
        };
        let budget = Budget::new(None, usize::MAX, Cancel::default());
        let engine = Arc::new(Engine::new(Program::new(&setup.built_in, &terms)));
        let none = Store::default();
        let axioms =
            Materialisation::new(engine.clone(), &none, setup.context(&terms, &prefixes, &budget))?
                .closure;
        setup.clutter = Clutter::new(axioms.clone(), setup.options.ruleset == RuleSet::Owl2Rl);
        let inference = Inference::new(
            setup.options.reasoning,
            engine,
            &none,
            setup.context(&terms, &prefixes, &budget),
        )?;
        let view =
            View { asserted: &none, clutter: &setup.clutter, selection: Selection::Inferred };
        let shown = axioms.partitions().map(|(id, facts)| {
            facts.rows().pairs.into_iter().filter(|&row| view.shows_pair(id, row)).count()
        });
        let state = State {
            version: 0,
            dictionary: terms.commit(),
            dataset: Dataset::new(setup.options.graphs),
            inferred: inference.closure().map(|_| shown.sum()),
            inference,
            documents: Arc::default(),
            prefixes: Arc::new(prefixes),
            blank_nodes: 0,
        };
        Ok((setup, state))
    }

    pub fn context<'a>(
        &'a self,
        terms: &'a Terms,
        prefixes: &'a Prefixes,
        budget: &'a Budget,
    ) -> Context<'a> {
        Context {
            terms,
            prefixes,
            threads: &self.threads,
            budget,
            clutter: &self.clutter,
            stated: None,
        }
    }

    /// A request may shorten the timeout, but not lengthen it.
    pub fn budget(&self, timeout: Option<Duration>, cancel: &Cancel) -> Budget {
        Budget::new(
            timeout.into_iter().chain(self.options.timeout).min(),
            self.options.max_facts,
            cancel.clone(),
        )
    }
}

impl State {
    pub fn view<'a>(&'a self, setup: &'a Setup, selection: Selection) -> View<'a> {
        View { asserted: self.dataset.base(), clutter: &setup.clutter, selection }
    }

    pub fn program(&self) -> &Program {
        &self.inference.engine().program
    }

    /// About how much memory the facts take, counting shared partitions once.
    pub fn triple_bytes(&self) -> usize {
        let stores = [self.inference.store(), self.dataset.base()]
            .into_iter()
            .chain(self.dataset.graphs().map(|graph| graph.1));
        let mut seen = Set::default();
        stores
            .flat_map(Store::relations)
            .filter(|(_, relation)| seen.insert(std::ptr::from_ref(*relation)))
            .map(|(_, relation)| relation.bytes())
            .sum()
    }

    /// The number of violations, if they are kept.
    pub fn violations(&self) -> Option<usize> {
        let (program, closure) = (self.program(), self.inference.closure()?);
        Some(
            program
                .constraints
                .iter()
                .map(|&clause| closure.count(&program.clauses[clause].goal()))
                .sum(),
        )
    }
}
