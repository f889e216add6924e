//! One version of a database, and what all its versions share.

use super::Options;
use super::axioms::Vocabulary;
use crate::compile::Program;
use crate::datalog::{Rule, RuleSet, Source, parse};
use crate::error::Result;
use crate::eval::{Budget, Cancel, Clutter, Context, Engine, Materialisation, Selection, View};
use crate::store::{Dataset, Store};
use crate::terms::{Dictionary, Prefixes, Set, Terms};
use crate::threads::Threads;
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
    pub reasoning: Materialisation,
    pub documents: Arc<BTreeMap<String, Arc<RuleDocument>>>,
    pub prefixes: Arc<Prefixes>,
    /// How many blank nodes have been labelled.
    pub blank_nodes: u64,
    /// How many triples are shown as inferred.
    pub inferred: usize,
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
            options,
        };
        let budget = Budget::new(None, usize::MAX, Cancel::default());
        let engine = Arc::new(Engine::new(Program::new(&setup.built_in, &terms)));
        let reasoning = Materialisation::new(
            engine,
            &Store::default(),
            setup.context(&terms, &prefixes, &budget),
        )?;
        setup.clutter =
            Clutter::new(reasoning.closure.clone(), setup.options.ruleset == RuleSet::Owl2Rl);
        let mut state = State {
            version: 0,
            dictionary: terms.commit(),
            dataset: Dataset::new(setup.options.graphs),
            reasoning,
            documents: Arc::default(),
            prefixes: Arc::new(prefixes),
            blank_nodes: 0,
            inferred: 0,
        };
        let view = state.view(&setup, Selection::Inferred);
        let shown = state.reasoning.closure.partitions().map(|(id, facts)| {
            facts.rows().pairs.into_iter().filter(|&row| view.shows_pair(id, row)).count()
        });
        state.inferred = shown.sum();
        Ok((setup, state))
    }

    pub fn context<'a>(
        &'a self,
        terms: &'a Terms,
        prefixes: &'a Prefixes,
        budget: &'a Budget,
    ) -> Context<'a> {
        Context { terms, prefixes, threads: &self.threads, budget, clutter: &self.clutter }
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
        &self.reasoning.engine.program
    }

    /// About how much memory the facts take, counting shared partitions once.
    pub fn triple_bytes(&self) -> usize {
        let stores = [&self.reasoning.closure, self.dataset.base()]
            .into_iter()
            .chain(self.dataset.graphs().map(|graph| graph.1));
        let mut seen = Set::default();
        stores
            .flat_map(Store::relations)
            .filter(|(_, relation)| seen.insert(std::ptr::from_ref(*relation)))
            .map(|(_, relation)| relation.bytes())
            .sum()
    }

    pub fn violations(&self) -> usize {
        let program = self.program();
        let rows = program.constraints.iter().filter_map(|&clause| {
            self.reasoning.closure.get(program.clauses[clause].head.relation.constant()?)
        });
        rows.map(|rows| rows.len()).sum()
    }
}
