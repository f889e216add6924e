//! One read of one version, under the strategy that it asks for.

use super::snapshot::{ReadOptions, Snapshot};
use super::state::{Setup, State};
use crate::budget::{Budget, Cancel};
use crate::demand::{Basis, Session, Strategy, Warm};
use crate::error::{Error, Result};
use crate::eval::{Selection, Supplier};
use crate::sparql::{Graph, Graphs};
use crate::terms::Terms;
use crate::terms::id::GraphId;
use std::sync::Arc;

/// The most facts that each evaluator keeps between requests, unless `--max-facts` is lower.
const MOST_WARM: usize = 8 << 20;

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub setup: &'a Setup,
    pub state: &'a State,
    pub terms: &'a Terms,
    pub budget: &'a Budget,
    pub selection: Selection,
    /// Absent if all that is read is at hand.
    pub session: Option<&'a Session<'a>>,
}

/// What reads on demand have left for the next ones.
#[derive(Clone)]
pub struct Cache {
    version: u64,
    basis: Arc<Basis>,
    /// With the terms that those reads made up.
    terms: Arc<Terms>,
    warm: Warm,
}

pub fn needs_closure(what: &str) -> Error {
    Error::input(format!("{what} needs a materialisation, and --reasoning on-demand keeps none"))
}

impl Snapshot {
    pub(crate) fn read<T>(
        &self,
        options: &ReadOptions,
        read: impl FnOnce(Reader<'_>) -> Result<T>,
    ) -> Result<T> {
        let (setup, state) = (&*self.setup, &*self.state);
        let (budget, selection) =
            (&setup.budget(options.timeout, &options.cancel), options.selection);
        self.check_shards()?;
        match (options.strategy, state.inference.closure()) {
            (Strategy::Materialized, _) if !state.inference.is_materialised() => {
                return Err(needs_closure("strategy=materialized"));
            }
            (Strategy::Magic | Strategy::Tabling, _) | (_, None)
                if selection != Selection::Asserted => {}
            _ => {
                return read(Reader {
                    setup,
                    state,
                    terms: &self.terms(),
                    budget,
                    selection,
                    session: None,
                });
            }
        }
        let Cache { version, basis, terms, warm } = self.cache(budget);
        let session = Session::new(
            &basis,
            warm,
            options.strategy,
            state.inference.shards(),
            setup.context(&terms, &state.prefixes, budget),
        );
        let outcome = read(Reader {
            setup,
            state,
            terms: &terms,
            budget,
            selection,
            session: Some(&session),
        });
        let warm = session.into_warm().bounded(MOST_WARM.min(setup.options.max_facts / 2));
        let mut latest = setup.cache.lock();
        if budget.outcome().is_ok()
            && latest.as_ref().is_none_or(|latest| latest.version <= version)
        {
            let replaced = latest.replace(Cache { version, basis, terms, warm });
            // Freeing it may take long, and must not hold up other reads.
            drop((latest, replaced));
        }
        outcome
    }

    /// Fails unless all shards answer, if there are any. Building them again may take longer than a read may.
    pub(crate) fn check_shards(&self) -> Result<()> {
        let Some(shards) = self.state.inference.shards() else { return Ok(()) };
        shards.check(self.setup.context(
            &self.terms(),
            &self.state.prefixes,
            &Budget::new(None, usize::MAX, Cancel::default()),
        ))
    }

    /// The cache, carried over to this version as far as it can be.
    pub(super) fn cache(&self, budget: &Budget) -> Cache {
        let (setup, state) = (&self.setup, &self.state);
        let is_bounded = |old: &Cache| old.terms.added_bytes() < setup.options.max_query_memory / 4;
        let old = match setup.cache.lock().clone().filter(is_bounded) {
            Some(current) if current.version == state.version => return current,
            old => old,
        };
        let terms = Arc::new(self.terms());
        let basis = state.inference.basis(
            state.dataset.base(),
            old.as_ref().map(|old| &*old.basis),
            setup.context(&terms, &state.prefixes, budget),
        );
        // Another version may give the ids of made-up terms to other terms.
        let warm = old
            .filter(|old| old.terms.added_bytes() == 0)
            .map(|old| old.warm.carried(&old.basis, &basis));
        Cache {
            version: state.version,
            basis: Arc::new(basis),
            terms,
            warm: warm.unwrap_or_default(),
        }
    }
}

impl Cache {
    pub fn basis(&self) -> &Basis {
        &self.basis
    }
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
        let cx = setup.context(terms, &self.prefixes, budget);
        let basis = self
            .inference
            .closure()
            .is_none()
            .then(|| self.inference.basis(self.dataset.base(), None, cx));
        let session = basis.as_ref().map(|basis| {
            Session::new(basis, Warm::default(), Strategy::Auto, self.inference.shards(), cx)
        });
        read(Reader {
            setup,
            state: self,
            terms,
            budget,
            selection: Selection::All,
            session: session.as_ref(),
        })
    }
}

impl<'a> Reader<'a> {
    pub fn supplier(&self) -> Option<&'a dyn Supplier> {
        self.session.map(|session| session as &dyn Supplier)
    }

    /// The strategy that answered, and how many facts it derived.
    pub fn effort(&self) -> (Strategy, usize) {
        self.session.map_or((Strategy::Materialized, 0), Session::effort)
    }

    /// The default graph of a query, with the triples of `selection`.
    pub fn default_graph(&self, selection: Selection) -> Graph<'a> {
        match selection {
            Selection::Asserted => Graph::asserted(GraphId::DEFAULT, self.state.dataset.base()),
            _ => Graph {
                name: GraphId::DEFAULT,
                store: self.state.inference.store(),
                view: Some(self.state.view(self.setup, selection)),
                supplier: self.supplier(),
            },
        }
    }

    pub fn graphs(&self) -> Graphs<'a> {
        let dataset = (self.selection != Selection::Inferred).then_some(&self.state.dataset);
        Graphs { default: self.default_graph(self.selection), dataset, visible: None }
    }
}
