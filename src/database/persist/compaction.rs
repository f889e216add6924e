//! Frees the terms that no triple has any more. Ids are places in the dictionary, so that means
//! rebuilding the state. It is done rarely enough that each new term pays a constant share.

use super::restore::Restorer;
use crate::database::state::{Setup, State};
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
        self.has_lost |= has_lost;
        let terms = state.dictionary.len();
        let worth_a_look =
            FEWEST.max(self.terms / 2).max(state.inference.store().len() / FACTS_PER_TERM);
        if terms < self.terms + worth_a_look {
            return None;
        }
        self.terms = terms;
        let may_have_unused = std::mem::take(&mut self.has_lost);
        if !may_have_unused || used_terms(state) > terms * 3 / 4 {
            return None;
        }
        let mut restorer = Restorer::new(setup, &state.dictionary);
        if !restorer.apply(&state.record(None).encode(&state.dictionary)) {
            return None;
        }
        let compacted = restorer.finish().ok()?;
        self.terms = compacted.dictionary.len();
        tracing::info!(before = terms, after = self.terms, "freed unused terms");
        Some(compacted)
    }
}

/// How many terms are the subject or object of some triple.
fn used_terms(state: &State) -> usize {
    let mut is_used = vec![false; state.dictionary.len()];
    let stores = state.dataset.graphs().map(|(_, graph)| graph).chain([state.inference.store()]);
    for (_, relation) in stores.flat_map(Store::partitions) {
        for order in [Order::Subject, Order::Object] {
            for &row in relation.by(order).iter() {
                is_used[id::index(first(row))] = true;
            }
        }
    }
    is_used.into_iter().filter(|&is_used| is_used).count()
}
