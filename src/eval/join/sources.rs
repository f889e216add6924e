//! Where the atoms of a join read their facts.

use crate::budget::Flow;
use crate::eval::view::View;
use crate::store::Store;
use crate::syntax::Body;
use crate::terms::id::Id;
use std::cmp::Ordering;

/// A join that looks for the consequences of new facts has one atom, its *seed*, that reads only those.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// For the atoms before the seed.
    pub before: &'a Store,
    pub seed: &'a Store,
    /// For the atoms after the seed, and for all if there is none.
    pub after: &'a Store,
    pub negated: &'a Store,
    /// If present, triples that it does not show are skipped.
    pub view: Option<View<'a>>,
}

impl<'a> Sources<'a> {
    pub fn of(store: &'a Store) -> Self {
        Self { before: store, seed: store, after: store, negated: store, view: None }
    }

    #[inline]
    pub fn of_atom(&self, atom: usize, seed: Option<usize>) -> &'a Store {
        match seed.map(|seed| atom.cmp(&seed)) {
            Some(Ordering::Less) => self.before,
            Some(Ordering::Equal) => self.seed,
            _ => self.after,
        }
    }
}

/// Facts that are not at hand, but are derived or fetched when a join needs them.
pub trait Supplier {
    /// A store in which the body has all its matches that agree with `row`.
    fn supply(&self, body: &Body, row: &[Id]) -> Flow<Store>;
}
