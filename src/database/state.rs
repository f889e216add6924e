//! One version of a database, and what all its versions share.

use super::axioms::Vocabulary;
use super::inference::{Comparison, Inference};
use super::options::Options;
use super::reader::Cache;
use crate::budget::{Budget, Cancel};
use crate::compile::{Program, parse_safe_rules};
use crate::error::Result;
use crate::eval::{Context, Engine, Materialisation, Selection, Tautologies, View};
use crate::store::{Dataset, Store};
use crate::syntax::{Rule, RuleSet, Source};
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
    pub tautologies: Tautologies,
    pub vocabulary: Vocabulary,
    /// How many terms every dictionary starts with: those that the fields above refer to.
    pub fixed_terms: usize,
    pub cache: Mutex<Option<Cache>>,
}

/// One of the user's rule documents.
pub struct RuleDocument {
    pub text: String,
    /// Those that the text could use without declaring them.
    pub prefixes: Arc<Prefixes>,
    pub rules: Vec<Rule>,
}

pub type Documents = BTreeMap<String, Arc<RuleDocument>>;

impl RuleDocument {
    pub fn parse(name: &str, text: &str, prefixes: Arc<Prefixes>, terms: &Terms) -> Result<Self> {
        let rules = parse_safe_rules(
            Source { name, text, prefixes: &prefixes, is_built_in: false },
            terms,
        )?;
        Ok(Self { text: text.into(), prefixes, rules })
    }

    pub fn says_the_same_as(&self, other: &Self) -> bool {
        self.text == other.text
            && self.rules.iter().map(Rule::logic).eq(other.rules.iter().map(Rule::logic))
    }
}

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
        let built_in = parse_safe_rules(source, &terms)?;
        let mut setup = Self {
            threads: Threads::new(options.threads),
            built_in,
            tautologies: Tautologies::default(),
            vocabulary: Vocabulary::new(&terms),
            fixed_terms: 0,
            cache: Mutex::default(),
            options,
        };
        let budget = Budget::new(None, usize::MAX, Cancel::default());
        let engine = setup.engine(&Documents::new(), &terms);
        let none = Store::default();
        let axioms =
            Materialisation::new(engine.clone(), &none, setup.context(&terms, &prefixes, &budget))?
                .closure;
        setup.tautologies = Tautologies::new(axioms, setup.options.ruleset == RuleSet::Owl2Rl);
        let (inference, inferred) =
            setup.infer(engine, &none, setup.context(&terms, &prefixes, &budget))?;
        let mut dictionary = terms.into_dictionary();
        dictionary.commit();
        setup.fixed_terms = dictionary.len();
        let state = State {
            version: 0,
            dictionary,
            dataset: Dataset::new(setup.options.graphs),
            inference,
            inferred,
            documents: Arc::default(),
            prefixes: Arc::new(prefixes),
            blank_nodes: 0,
        };
        Ok((setup, state))
    }

    pub fn engine(&self, documents: &Documents, terms: &Terms) -> Arc<Engine> {
        let rules =
            self.built_in.iter().chain(documents.values().flat_map(|document| &document.rules));
        Arc::new(Engine::new(Program::new(rules, terms)))
    }

    /// The inferences from scratch, and how many triples they show if that is known.
    pub fn infer(
        &self,
        engine: Arc<Engine>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<(Inference, Option<usize>)> {
        let inference = Inference::new(&self.options, engine, asserted, cx)?;
        let inferred = Comparison { old: None, new: (&inference, asserted), cx }.inferred()?;
        Ok((inference, inferred.map(|[added, _]| added)))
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
            tautologies: &self.tautologies,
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
        View { asserted: self.dataset.base(), tautologies: &setup.tautologies, selection }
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
        let (program, Some(closure)) = (self.program(), self.inference.closure()) else {
            return self.inference.shards().map(|shards| shards.violations());
        };
        Some(
            program
                .constraints
                .iter()
                .map(|&clause| closure.count(&program.clauses[clause].goal()))
                .sum(),
        )
    }
}
