//! Reading one version of a database.

use super::state::{Setup, State};
use crate::compile::{self, Specialiser};
use crate::error::Result;
use crate::eval::{Cancel, Scope, Selection};
use crate::sparql::{self, Graph, Graphs, Output, Parsed, Request};
use crate::terms::id::NONE;
use crate::terms::{Terms, key};
use spargebra::algebra::QueryDataset;
use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

/// One version of a [`Database`](crate::Database), asserted and inferred triples together. It costs
/// nothing to take, and no write changes it.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) setup: Arc<Setup>,
    pub(crate) state: Arc<State>,
}

#[derive(Clone, Default)]
pub struct ReadOptions {
    pub selection: Selection,
    pub timeout: Option<Duration>,
    pub cancel: Cancel,
}

impl Snapshot {
    /// How many writes have changed the database.
    pub fn version(&self) -> u64 {
        self.state.version
    }

    /// The number of asserted triples, each counted once per graph that has it.
    pub fn asserted(&self) -> usize {
        self.state.dataset.len()
    }

    /// The number of triples that follow and are not asserted.
    pub fn inferred(&self) -> usize {
        self.state.inferred
    }

    /// Runs a SPARQL query. Each row has its terms in N-Triples syntax: those of a `SELECT` in the
    /// order of its variables, `None` where unbound, and those of a `CONSTRUCT` or `DESCRIBE` as
    /// subject, predicate and object. An `ASK` gives one empty row if true, and none if false.
    pub fn query(&self, query: &str) -> Result<Vec<Vec<Option<String>>>> {
        let mut rows = Collected(Vec::new());
        self.run_query(
            &sparql::parse_query(query, None)?,
            None,
            &ReadOptions::default(),
            &mut rows,
        )?;
        Ok(rows.0)
    }

    pub(crate) fn terms(&self) -> Terms {
        Terms::new(self.state.dictionary.clone())
    }

    pub(crate) fn run_query(
        &self,
        query: &Parsed<spargebra::Query>,
        dataset: Option<&QueryDataset>,
        options: &ReadOptions,
        out: &mut dyn Output,
    ) -> Result<()> {
        let (terms, budget) = (self.terms(), self.setup.budget(options.timeout, &options.cancel));
        let graphs = self.state.graphs(&self.setup, options.selection);
        let (threads, max_memory) = (&self.setup.threads, self.setup.options.max_query_memory);
        sparql::evaluate(
            query,
            Request { terms: &terms, graphs, dataset, budget: &budget, threads, max_memory },
            out,
        )
    }

    /// Writes the program as specialised to the schema, with at most `limit` rules per family.
    pub(crate) fn write_program(
        &self,
        limit: usize,
        options: &ReadOptions,
        out: &mut dyn Write,
    ) -> Result<()> {
        let (terms, budget) = (self.terms(), self.setup.budget(options.timeout, &options.cancel));
        let specialiser =
            Specialiser { program: self.state.program(), store: &self.state.reasoning.closure };
        let test = |filter: &_, row: &[_]| {
            Scope { terms: &terms, row, host: None, budget: &budget }.holds(filter)
        };
        Ok(compile::list(&specialiser, &terms, &self.state.prefixes, &test, limit, out)?)
    }
}

impl State {
    pub fn graphs<'a>(&'a self, setup: &'a Setup, selection: Selection) -> Graphs<'a> {
        let default = match selection {
            Selection::Asserted => Graph::asserted(NONE, self.dataset.base()),
            _ => Graph {
                name: NONE,
                store: &self.reasoning.closure,
                view: Some(self.view(setup, selection)),
            },
        };
        Graphs {
            default,
            dataset: (selection != Selection::Inferred).then_some(&self.dataset),
            visible: None,
        }
    }
}

struct Collected(Vec<Vec<Option<String>>>);

impl Output for Collected {
    fn variables(&mut self, _: &[&str]) -> Result<()> {
        Ok(())
    }

    fn solution(&mut self, keys: &[Option<&str>]) -> Result<()> {
        self.0.push(keys.iter().map(|term| term.map(key::ntriples)).collect());
        Ok(())
    }

    fn boolean(&mut self, value: bool) -> Result<()> {
        if value { self.solution(&[]) } else { Ok(()) }
    }

    fn triple(&mut self, keys: [&str; 3]) -> Result<()> {
        self.solution(&keys.map(Some))
    }
}
