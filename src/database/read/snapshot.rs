//! Reading one version of a database.

use super::reader::Reader;
use crate::budget::{Budget, Cancel};
use crate::database::state::{Cache, Setup, State};
use crate::demand::{DemandSession, Strategy, WarmCache};
use crate::error::{Error, Result};
use crate::eval::Selection;
use crate::journal::write_backup;
use crate::terms::Terms;
use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

/// The most facts that each evaluator keeps between requests, unless `--max-facts` is lower.
const MOST_WARM: usize = 8 << 20;

#[derive(Clone, Default)]
pub struct ReadOptions {
    pub selection: Selection,
    pub strategy: Strategy,
    pub timeout: Option<Duration>,
    pub cancel: Cancel,
}

pub fn needs_closure(what: &str) -> Error {
    Error::input(format!("{what} needs a materialisation, and --reasoning on-demand keeps none"))
}

/// One version of a [`Database`](crate::Database), asserted and inferred triples together. It costs
/// nothing to take, and no write changes it.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) setup: Arc<Setup>,
    pub(crate) state: Arc<State>,
    pub(in crate::database) strategy: Strategy,
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snapshot").field("version", &self.version()).finish_non_exhaustive()
    }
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

    /// Gives `read` a reader of this version, under the strategy that the options ask for.
    pub(crate) fn read<T>(
        &self,
        options: &ReadOptions,
        read: impl FnOnce(Reader<'_>) -> Result<T>,
    ) -> Result<T> {
        let (setup, state) = (&*self.setup, &*self.state);
        let budget = &setup.budget(options.timeout, &options.cancel);
        let ReadOptions { selection, strategy, .. } = *options;
        self.wait_for_shards(budget)?;
        if strategy == Strategy::Materialized && !state.inference.is_materialised() {
            return Err(needs_closure("strategy=materialized"));
        }
        let is_on_demand = matches!(strategy, Strategy::Magic | Strategy::Tabling)
            || state.inference.closure().is_none();
        if !is_on_demand || selection == Selection::Asserted {
            return read(Reader {
                setup,
                state,
                terms: &self.terms(),
                budget,
                selection,
                session: None,
            });
        }
        let Cache { version, basis, terms, warm } = self.cache(budget);
        let cx = setup.context(&terms, &state.prefixes, budget);
        let session = DemandSession::new(&basis, warm, strategy, state.inference.shards(), cx);
        let outcome = read(Reader {
            setup,
            state,
            terms: &terms,
            budget,
            selection,
            session: Some(&session),
        });
        let warm = session.into_warm().bounded(MOST_WARM.min(setup.options.max_facts / 2));
        if budget.outcome().is_ok() {
            self.keep_cache(Cache { version, basis, terms, warm });
        }
        outcome
    }

    /// The cache, carried over to this version as far as it can be.
    pub(super) fn cache(&self, budget: &Budget) -> Cache {
        let (setup, state) = (&self.setup, &self.state);
        let latest = setup.cache.lock().clone();
        let old = match latest
            .filter(|old| old.terms.added_bytes() < setup.options.max_query_memory / 4)
        {
            Some(current) if current.version == state.version => return current,
            old => old,
        };
        let terms = Arc::new(self.terms());
        let cx = setup.context(&terms, &state.prefixes, budget);
        let basis =
            state.inference.basis(state.dataset.base(), old.as_ref().map(|old| &*old.basis), cx);
        let warm = match old {
            // Another version may give the ids of made-up terms to other terms.
            Some(old) if old.terms.added_bytes() == 0 => old.warm.carried(&old.basis, &basis),
            _ => WarmCache::default(),
        };
        Cache { version: state.version, basis: Arc::new(basis), terms, warm }
    }

    /// Leaves the cache for the next reads, unless one of a later version is there.
    fn keep_cache(&self, cache: Cache) {
        let mut latest = self.setup.cache.lock();
        if latest.as_ref().is_some_and(|latest| latest.version > cache.version) {
            return;
        }
        let replaced = latest.replace(cache);
        // Freeing the old one may take long, and must not hold up other reads.
        drop(latest);
        drop(replaced);
    }
}
