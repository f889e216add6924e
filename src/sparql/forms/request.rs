//! Runs a pattern over the dataset that a query or its request names.

use crate::budget::{Budget, Flow, Meter, Stop};
use crate::error::Result;
use crate::sparql::plan::{Operator, Translator};
use crate::sparql::run::{Executor, Graphs, QueryContext, Solution};
use crate::sparql::warnings::{QueryWarnings, UNKNOWN_GRAPH};
use crate::store::{Fact, Facts, Store};
use crate::syntax::QueryDataset;
use crate::terms::Terms;
use crate::terms::id::{ANY, GraphId, Id, UNBOUND};
use crate::threads::Threads;
use oxiri::Iri;

#[derive(Clone, Copy)]
pub struct QueryRequest<'a> {
    pub terms: &'a Terms,
    pub graphs: Graphs<'a>,
    /// The protocol's dataset, which overrides the query's own.
    pub dataset: Option<&'a QueryDataset>,
    pub warnings: &'a QueryWarnings,
    pub budget: &'a Budget,
    pub threads: &'a Threads,
}

/// Takes a solution, with the executor that found it.
pub type Solutions<'s> = &'s mut dyn FnMut(&Executor<'_>, &[Id]) -> Flow;

impl QueryRequest<'_> {
    /// Gives each solution of a translated pattern to `sink`. `dataset` is the query's own.
    pub fn solve(
        &self,
        translator: Translator<'_>,
        operator: &Operator,
        dataset: Option<&QueryDataset>,
        base: Option<&Iri<String>>,
        sink: Solutions<'_>,
    ) -> Result<()> {
        let mut graphs = self.graphs;
        let merged;
        let visible;
        if let Some(dataset) = self.dataset.or(dataset) {
            merged = self.merge(&self.known(&dataset.default))?;
            visible = dataset.named.as_deref().map(|names| self.known(names));
            graphs.merged = merged.as_ref();
            graphs.visible = visible.as_deref();
        }

        let width = translator.width;
        let query = QueryContext {
            terms: self.terms,
            graphs,
            meter: &Meter::new(self.budget),
            base,
            width,
            exists: translator.exists.into_iter().map(|(pattern, _)| pattern).collect(),

            state: Default::default(),
        };
        let executor = Executor { query: &query, graph: graphs.active() };
        self.budget.conclude(executor.run(
            operator,
            &Solution::from_elem(UNBOUND, width),
            &mut |row| {
                // An expression that ran out of budget looks like an ordinary error to its filter.
                self.budget.outcome().map_err(|_| Stop::Failed)?;
                sink(&executor, row)
            },
        ))
    }

    /// Warns of the graphs in a query's dataset that the store lacks. `dataset` is the query's own.
    pub fn warn_of_unknown_graphs(&self, dataset: Option<&QueryDataset>) {
        let Some(dataset) = self.dataset.or(dataset) else { return };
        let exists = |name: Id| {
            self.graphs.names_default(name)
                || self.graphs.dataset.graph(GraphId::named(name)).is_some()
        };
        for name in dataset.default.iter().chain(dataset.named.iter().flatten()) {
            if !self.graphs.find(name).is_some_and(exists) {
                self.warnings.note(UNKNOWN_GRAPH, name);
            }
        }
    }

    /// The triples of all these graphs, or `None` if those are just the default graph's.
    fn merge(&self, names: &[Id]) -> Result<Option<Store>> {
        let has_default = names.iter().any(|&name| self.graphs.names_default(name));
        let mut merged = Store::default();
        for graph in names.iter().filter_map(|&name| self.graphs.named(name)) {
            let is_in_default = has_default && self.graphs.dataset.feeds_base(graph.id);
            if !is_in_default {
                merged.add(graph.store, self.threads);
            }
        }
        if has_default {
            if merged.is_empty() {
                return Ok(None);
            }
            merged.add(&self.copy_of_default()?, self.threads);
        }
        Ok(Some(merged))
    }

    /// The triples that the default graph shows.
    fn copy_of_default(&self) -> Result<Store> {
        let meter = Meter::new(self.budget);
        let mut triples = Facts::default();
        self.budget.conclude(self.graphs.default.triples([ANY; 3], |triple| {
            triples.push(&Fact::triple(triple));
            meter.spend(1)
        }))?;
        Ok(Store::new(triples, self.threads))
    }

    /// The ids of those of the names that the store has, in order and each once.
    fn known(&self, names: &[String]) -> Vec<Id> {
        let mut ids: Vec<Id> = names.iter().filter_map(|name| self.graphs.find(name)).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }
}
