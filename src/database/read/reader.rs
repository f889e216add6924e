//! What one read of one version has at hand.

use crate::budget::Budget;
use crate::database::state::{Setup, State};
use crate::demand::{DemandSession, Strategy, WarmCache};
use crate::eval::{Selection, Supplier};
use crate::sparql::{Graph, Graphs, QueryRequest, QueryWarnings};
use crate::syntax::QueryDataset;
use crate::terms::Terms;
use crate::terms::id::GraphId;

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub setup: &'a Setup,
    pub state: &'a State,
    pub terms: &'a Terms,
    pub budget: &'a Budget,
    pub selection: Selection,
    /// Derives or fetches inferences on demand. Absent if all that is read is in the state.
    pub session: Option<&'a DemandSession<'a>>,
}

impl State {
    /// Reads a state that is not published, and so shares nothing with other reads.
    pub fn read<T>(
        &self,
        setup: &Setup,
        terms: &Terms,
        budget: &Budget,
        read: impl FnOnce(Reader<'_>) -> T,
    ) -> T {
        let reader =
            Reader { setup, state: self, terms, budget, selection: Selection::All, session: None };
        if self.inference.closure().is_some() {
            return read(reader);
        }
        let cx = setup.context(terms, &self.prefixes, budget);
        let basis = self.inference.basis(self.dataset.base(), None, cx);
        let session = DemandSession::new(
            &basis,
            WarmCache::default(),
            Strategy::Auto,
            self.inference.shards(),
            cx,
        );
        read(Reader { session: Some(&session), ..reader })
    }
}

impl<'a> Reader<'a> {
    pub fn supplier(&self) -> Option<&'a dyn Supplier> {
        self.session.map(|session| session as &dyn Supplier)
    }

    /// The strategy that answered, and how many facts it derived.
    pub fn effort(&self) -> (Strategy, usize) {
        self.session.map_or((Strategy::Materialized, 0), DemandSession::effort)
    }

    /// The default graph of a query, with the triples of `selection`.
    pub fn default_graph(&self, selection: Selection) -> Graph<'a> {
        match selection {
            Selection::Asserted => Graph::asserted(GraphId::DEFAULT, self.state.dataset.base()),
            _ => Graph {
                id: GraphId::DEFAULT,
                store: self.state.inference.store(),
                view: Some(self.state.view(self.setup, selection)),
                supplier: self.supplier(),
            },
        }
    }

    pub fn graphs(&self) -> Graphs<'a> {
        Graphs {
            default: self.default_graph(self.selection),
            merged: None,
            dataset: &self.state.dataset,
            shows_named: self.selection != Selection::Inferred,
            visible: None,
            terms: self.terms,
        }
    }

    /// What a SPARQL query runs on. `dataset` is the protocol's, which overrides a query's own.
    pub fn request(
        &self,
        dataset: Option<&'a QueryDataset>,
        warnings: &'a QueryWarnings,
    ) -> QueryRequest<'a> {
        let Self { setup, terms, budget, .. } = *self;
        QueryRequest {
            terms,
            graphs: self.graphs(),
            dataset,
            warnings,
            budget,
            threads: &setup.threads,
        }
    }
}
