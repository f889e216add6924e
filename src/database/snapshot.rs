//! Reading one version of a database.

use super::reader::Reader;
use super::state::{Setup, State};
use super::triples::Pattern;
use crate::budget::Cancel;
use crate::compile::{self, Specialiser};
use crate::demand::Strategy;
use crate::error::Result;
use crate::eval::{Scope, Selection};
use crate::journal::write_backup;
use crate::sparql::QueryRequest;
use crate::terms::Terms;
use crate::terms::id::NONE;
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
    pub(super) strategy: Strategy,
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snapshot").field("version", &self.version()).finish_non_exhaustive()
    }
}

#[derive(Clone, Default)]
pub struct ReadOptions {
    pub selection: Selection,
    pub strategy: Strategy,
    pub timeout: Option<Duration>,
    pub cancel: Cancel,
}

impl Snapshot {
    /// The same version, read under another strategy.
    pub fn with_strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// How many writes have changed the database.
    pub fn version(&self) -> u64 {
        self.state.version
    }

    /// The number of asserted triples, each counted once per graph that has it.
    pub fn asserted(&self) -> usize {
        self.state.dataset.len()
    }

    /// The number of triples that follow and are not asserted. Unknown when reasoning on demand.
    pub fn inferred(&self) -> Option<usize> {
        self.state.inferred
    }

    /// Whether no constraint is violated.
    pub fn is_consistent(&self) -> Result<bool> {
        self.read(&self.options(), |reader| Ok(reader.violations(0, 0)?.0 == 0))
    }

    /// Writes a backup of this version. As the file `checkpoint` in an empty folder, it is a data folder.
    pub fn backup(&self, mut out: impl Write) -> Result<()> {
        Ok(write_backup(&self.state.image(&self.setup), &mut out)?)
    }

    pub(super) fn options(&self) -> ReadOptions {
        ReadOptions { strategy: self.strategy, ..ReadOptions::default() }
    }

    pub(crate) fn terms(&self) -> Terms {
        Terms::new(self.state.dictionary.clone())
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
            Specialiser { program: self.state.program(), store: self.state.inference.store() };
        let test = |filter: &_, row: &[_]| {
            Scope { terms: &terms, row, host: None, budget: &budget }.holds(filter)
        };
        Ok(compile::list(&specialiser, &terms, &self.state.prefixes, &test, limit, out)?)
    }

    /// Writes the program that magic sets run for the pattern.
    pub(crate) fn write_rewriting(
        &self,
        pattern: &Pattern,
        options: &ReadOptions,
        out: &mut dyn Write,
    ) -> Result<()> {
        let (terms, cache) =
            (self.terms(), self.cache(&self.setup.budget(options.timeout, &options.cancel)));
        let program = cache.basis().rewriting(&pattern.atom(&terms).fact(&[NONE; 3]), &terms);
        Ok(compile::list_as_written(&program, &terms, &self.state.prefixes, out)?)
    }
}

impl<'a> Reader<'a> {
    /// `dataset` is the protocol's, which overrides a query's own.
    pub fn request(&self, dataset: Option<&'a QueryDataset>) -> QueryRequest<'a> {
        let Self { setup, terms, budget, .. } = *self;
        QueryRequest {
            terms,
            graphs: self.graphs(),
            dataset,
            budget,
            threads: &setup.threads,
            max_memory: setup.options.max_query_memory,
        }
    }
}
