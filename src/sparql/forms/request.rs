//! Runs a pattern over the dataset that a query or its request names.

use crate::budget::{Budget, Flow, Meter, Stop};
use crate::error::Result;
use crate::sparql::plan::{Operator, Translator};
use crate::sparql::run::{Executor, Graph, Graphs, QueryContext, Solution};
use crate::store::Store;
use crate::terms::Terms;
use crate::terms::id::{GraphId, Id, UNBOUND};
use crate::terms::key::Parts;
use crate::threads::Threads;
use oxiri::Iri;
use spargebra::algebra::QueryDataset;

#[derive(Clone, Copy)]
pub struct QueryRequest<'a> {
    pub terms: &'a Terms,
    pub graphs: Graphs<'a>,
    /// The protocol's dataset, which overrides the query's own.
    pub dataset: Option<&'a QueryDataset>,
    pub budget: &'a Budget,
    pub threads: &'a Threads,
    pub max_memory: usize,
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
        let mut merged;
        let visible;
        if let Some(dataset) = self.dataset.or(dataset) {
            merged = Store::default();
            for graph in
                self.known(&dataset.default).into_iter().filter_map(|name| self.graphs.named(name))
            {
                merged.add(graph.store, self.threads);
            }
            visible = dataset.named.as_deref().map(|names| self.known(names));
            graphs.default = Graph::asserted(GraphId::DEFAULT, &merged);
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
            max_memory: self.max_memory,
            state: Default::default(),
        };
        let executor = Executor { query: &query, graph: graphs.default };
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

    /// The ids of those of the names that the store has, in order and each once.
    fn known(&self, names: &[oxrdf::NamedNode]) -> Vec<Id> {
        let mut ids: Vec<Id> = names
            .iter()
            .filter_map(|name| self.terms.find(&Parts::Iri(name.as_str()).key()))
            .collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }
}
