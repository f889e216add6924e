//! Frees the terms that no triple has any more. Ids are places in the dictionary, so that means
//! rebuilding the state. It is done rarely enough that each new term pays a constant share.

use super::image::Restorer;
use super::state::{Setup, State};
use crate::store::{Order, Store};
use crate::terms::id::{self, first};

/// Fewer new terms than this are never worth a look.
const FEWEST: usize = 50_000;
/// About how many facts can be derived again in the time that one write of a new term takes.
const FACTS_PER_TERM: usize = 16;

#[derive(Default)]
pub struct Compactor {
    /// The size of the dictionary at the last look.
    terms: usize,
    /// Whether a triple or a rule has been removed since.
    has_lost: bool,
}

impl Compactor {
    /// The same state with a smaller dictionary, if it is time for that.
    pub fn compact(&mut self, state: &State, has_lost: bool, setup: &Setup) -> Option<State> {
        let (terms, store) = (state.dictionary.len(), state.inference.store());
        self.has_lost |= has_lost;
        if terms < self.terms + FEWEST.max(self.terms / 2).max(store.len() / FACTS_PER_TERM) {
            return None;
        }
        self.terms = terms;
        let stores = state.dataset.graphs().map(|graph| graph.1).chain([store]);
        if !std::mem::take(&mut self.has_lost) || used(stores, terms) > terms * 3 / 4 {
            return None;
        }
        let mut restorer = Restorer::new(setup, &state.dictionary);
        let compacted = restorer
            .apply(&state.record(None).encode(&state.dictionary))
            .then(|| restorer.finish().ok())??;
        self.terms = compacted.dictionary.len();
        tracing::info!(before = terms, after = self.terms, "freed unused terms");
        Some(compacted)
    }
}

fn used<'a>(stores: impl Iterator<Item = &'a Store>, terms: usize) -> usize {
    let mut is_used = vec![false; terms];
    for (_, relation) in stores.flat_map(Store::partitions) {
        let pairs =
            [Order::Subject, Order::Object].into_iter().flat_map(|order| relation.by(order).iter());
        pairs.for_each(|&pair| is_used[id::index(first(pair))] = true);
    }
    is_used.into_iter().filter(|&is_used| is_used).count()
}
