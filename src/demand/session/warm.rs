//! What the evaluators keep between requests.

use crate::demand::basis::Basis;
use crate::demand::magic::{MagicModel, OpenModel};
use crate::demand::tabling::CompletedTables;
use std::sync::Arc;

/// What earlier requests derived. Each part catches up with a new basis when it is next used.
#[derive(Clone, Default)]
pub struct WarmCache {
    pub(super) tables: CompletedTables,
    pub(super) magic: MagicModel,
    pub(super) open: Option<OpenModel>,
}

impl WarmCache {
    /// Drops the parts that hold more than `most` facts.
    pub fn bounded(mut self, most: usize) -> Self {
        if self.tables.size() > most {
            self.tables = CompletedTables::default();
        }
        if self.magic.size() > most {
            self.magic = MagicModel::default();
        }
        if self.open.as_ref().is_some_and(|open| open.size() > most) {
            self.open = None;
        }
        self
    }

    /// Keeps the parts that can catch up from `old` to `new`.
    pub fn carried(self, old: &Basis, new: &Basis) -> Self {
        if Arc::ptr_eq(&old.catalog, &new.catalog) {
            self
        } else if Arc::ptr_eq(&old.engine, &new.engine) {
            Self { open: self.open, ..Self::default() }
        } else {
            Self::default()
        }
    }
}
