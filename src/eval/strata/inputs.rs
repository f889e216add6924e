//! Finds what has changed in the relations that a stratum reads.

use crate::eval::maintenance::Maintenance;
use crate::store::{Diff, Facts, Store};
use crate::syntax::Atom;

impl Maintenance<'_> {
    /// The facts added and removed since `seen`, in the relations that the atoms read.
    pub fn changed_inputs<'b>(
        &self,
        atoms: impl Iterator<Item = &'b Atom> + Clone,
        seen: &Store,
    ) -> Diff<Store> {
        let mut changes = Diff::<Facts>::default();
        for id in self.store.touched_since(seen) {
            if atoms.clone().any(|atom| atom.may_read(id)) {
                let rows = self.store.changes_since(seen, id);
                *changes.added.rows(id) = rows.added;
                *changes.removed.rows(id) = rows.removed;
            }
        }
        changes.map(|facts| Store::new(facts, self.cx.threads))
    }
}
