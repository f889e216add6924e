//! What all versions of a database share. It is fixed when the database is opened.

use super::cache::Cache;
use super::documents::Documents;
use crate::budget::{Budget, Cancel};
use crate::compile::{OwlVocabulary, compile_rules, parse_safe_rules};
use crate::database::options::Options;
use crate::error::Result;
use crate::eval::{Context, Engine, Materialisation, Tautologies};
use crate::store::Store;
use crate::syntax::{Rule, RuleSet, Source};
use crate::terms::{Prefixes, Terms};
use crate::threads::Threads;
use parking_lot::Mutex;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

pub struct Setup {
    pub options: Options,
    pub threads: Threads,
    built_in: Vec<Rule>,
    pub tautologies: Tautologies,
    pub vocabulary: OwlVocabulary,
    /// How many terms every dictionary starts with: those that the fields above refer to.
    pub fixed_terms: usize,
    pub cache: Mutex<Option<Cache>>,
    /// The thread that builds lost shards again, if one was started and no request has seen its end.
    pub rebuilder: Mutex<Option<JoinHandle<Result<()>>>>,
}

impl Setup {
    /// Reads the rule set into `terms`. Also returns its engine. The caller sets `fixed_terms`.
    pub fn new(options: Options, terms: &Terms) -> Result<(Self, Arc<Engine>)> {
        let prefixes = Prefixes::default();
        let ruleset = options.ruleset;
        let source = Source {
            name: ruleset.name(),
            text: ruleset.text(),
            prefixes: &prefixes,
            is_built_in: true,
            is_stored: false,
        };
        let mut setup = Self {
            threads: Threads::new(options.threads),
            built_in: parse_safe_rules(source, terms)?,
            tautologies: Tautologies::default(),
            vocabulary: OwlVocabulary::new(terms),
            fixed_terms: 0,
            cache: Mutex::default(),
            rebuilder: Mutex::default(),
            options,
        };
        let engine = setup.engine(&Documents::new(), terms);
        let budget = Budget::unlimited();
        let of_nothing = Materialisation::new(
            engine.clone(),
            &Store::default(),
            setup.context(terms, &prefixes, &budget),
        )?;
        setup.tautologies = Tautologies::new(of_nothing.closure, ruleset == RuleSet::Owl2Rl);
        Ok((setup, engine))
    }

    /// Compiles the rule set together with the user's documents.
    pub fn engine(&self, documents: &Documents, terms: &Terms) -> Arc<Engine> {
        let users = documents.values().flat_map(|document| &document.rules);
        Arc::new(Engine::new(compile_rules(self.built_in.iter().chain(users), terms)))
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
        let shortest = timeout.into_iter().chain(self.options.timeout).min();
        Budget::new(shortest, self.options.max_facts, cancel.clone())
            .with_memory(self.options.max_query_memory, self.options.max_request_memory)
    }
}
