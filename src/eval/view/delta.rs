//! What differs between two closures, in the triples that users see.

use super::filter::{Selection, Tautologies, View};
use crate::store::{Rows, Store};
use crate::terms::id::{self, Id, first, second};
use crate::threads::{Threads, both};

/// A closure and its asserted triples.
type Side<'a> = (&'a Store, &'a Store);

#[derive(Clone, Copy)]
pub struct Delta<'a> {
    pub old: Side<'a>,
    pub new: Side<'a>,
    pub tautologies: &'a Tautologies,
}

impl Delta<'_> {
    fn touched(&self) -> Vec<Id> {
        let mut touched =
            [self.new.0.touched_since(self.old.0), self.new.1.touched_since(self.old.1)].concat();
        touched.retain(|&id| id::is_iri(id));
        touched.sort_unstable();
        touched.dedup();
        touched
    }

    /// How many triples became inferred, and how many ceased to be.
    pub fn inferred(&self, threads: &Threads) -> [usize; 2] {
        let (Self { old, new, .. }, mut touched) = (*self, self.touched());
        let size = |store: &Store, id| store.get(id).map(|relation| relation.len());
        touched.retain(|&id| {
            [old, new].iter().any(|(closure, asserted)| size(closure, id) != size(asserted, id))
        });
        let counts = threads.map(new.0.len().abs_diff(old.0.len()), touched, |id| {
            let rows = new.0.len_of(id).abs_diff(old.0.len_of(id));
            let ((began, ceased), (asserted, retracted)) =
                (new.0.changes_since(old.0, id), new.1.changes_since(old.1, id));
            // A triple becomes inferred by beginning to hold unasserted, or by outliving its retraction.
            let count = |mut held: Rows, mut released: Rows, (closure, asserted): Side<'_>| {
                both(
                    rows,
                    || asserted.keep_absent(id, &mut held),
                    || closure.keep_present(id, &mut released),
                );
                let is_shown = |&&row: &&u64| {
                    id::is_rdf(first(row), id, second(row)) && !self.tautologies.has(id, row)
                };
                held.pairs.iter().chain(&released.pairs).filter(is_shown).count()
            };
            [count(began, retracted, new), count(ceased, asserted, old)]
        });
        [0, 1].map(|side| counts.iter().map(|count| count[side]).sum())
    }

    /// Up to `limit` triples that began to hold, and as many that ceased to.
    pub fn list(&self, limit: usize) -> [Vec<[Id; 3]>; 2] {
        let (Self { old, new, tautologies }, mut lists) = (*self, [Vec::new(), Vec::new()]);
        for id in self.touched() {
            let (held, stated) = (new.0.changes_since(old.0, id), new.1.changes_since(old.1, id));
            for ((held, mut stated, now, other), list) in
                [(held.0, stated.0, new, old), (held.1, stated.1, old, new)]
                    .into_iter()
                    .zip(&mut lists)
            {
                // Tautologies that stays in the closure is shown exactly while it is asserted.
                stated.pairs.retain(|&row| tautologies.has(id, row));
                other.0.keep_present(id, &mut stated);
                let view = View { asserted: now.1, tautologies, selection: Selection::All };
                let shown =
                    held.pairs.iter().chain(&stated.pairs).filter(|&&row| view.shows_pair(id, row));
                list.extend(
                    shown.take(limit - list.len()).map(|&row| [first(row), id, second(row)]),
                );
            }
            if lists.iter().all(|list| list.len() == limit) {
                break;
            }
        }
        lists
    }
}
