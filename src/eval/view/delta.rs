//! What differs between two closures, in the triples that users see.

use super::filter::{Selection, View};
use super::tautologies::Tautologies;
use crate::store::{Diff, Rows, Store};
use crate::terms::id::{self, Id, first, second};
use crate::threads::{Threads, both};

/// A closure, and the asserted triples that it follows from.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub closure: &'a Store,
    pub asserted: &'a Store,
}

impl Model<'_> {
    fn has_inferences(&self, predicate: Id) -> bool {
        self.closure.len_of(predicate) != self.asserted.len_of(predicate)
    }
}

#[derive(Clone, Copy)]
pub struct Delta<'a> {
    pub old: Model<'a>,
    pub new: Model<'a>,
    pub tautologies: &'a Tautologies,
}

impl<'a> Delta<'a> {
    /// How many triples became inferred, and how many ceased to be.
    pub fn inferred(&self, threads: &Threads) -> Diff<usize> {
        let Self { old, new, .. } = *self;
        let mut touched = self.touched_predicates();
        touched.retain(|&id| old.has_inferences(id) || new.has_inferences(id));
        let counts = threads.map(new.closure.len().abs_diff(old.closure.len()), touched, |id| {
            let holding = new.closure.changes_since(old.closure, id);
            let asserted = new.asserted.changes_since(old.asserted, id);
            Diff {
                added: self.count_inferred_in(new, id, holding.added, asserted.removed),
                removed: self.count_inferred_in(old, id, holding.removed, asserted.added),
            }
        });
        Diff {
            added: counts.iter().map(|count| count.added).sum(),
            removed: counts.iter().map(|count| count.removed).sum(),
        }
    }

    /// How many triples are inferred in `model` and not in the other. Such a triple either holds only
    /// here and is not asserted, or is asserted only there and holds here too.
    fn count_inferred_in(
        &self,
        model: Model<'_>,
        predicate: Id,
        mut holds_only_here: Rows,
        mut asserted_only_there: Rows,
    ) -> usize {
        let work = self.new.closure.len_of(predicate).abs_diff(self.old.closure.len_of(predicate));
        both(
            work,
            || model.asserted.keep_absent(predicate, &mut holds_only_here),
            || model.closure.keep_present(predicate, &mut asserted_only_there),
        );
        let is_shown = |row: u64| {
            id::is_rdf(first(row), predicate, second(row)) && !self.tautologies.has(predicate, row)
        };
        holds_only_here
            .pairs
            .iter()
            .chain(&asserted_only_there.pairs)
            .filter(|&&row| is_shown(row))
            .count()
    }

    /// Up to `limit` triples that began to hold, and as many that ceased to.
    pub fn list(&self, limit: usize) -> Diff<Vec<[Id; 3]>> {
        let Self { old, new, .. } = *self;
        let mut lists = Diff::<Vec<[Id; 3]>>::default();
        for id in self.touched_predicates() {
            let holding = new.closure.changes_since(old.closure, id);
            let asserted = new.asserted.changes_since(old.asserted, id);
            let added = self.shown_only_in(new, old, id, holding.added, asserted.added);
            lists.added.extend(added.take(limit - lists.added.len()));
            let removed = self.shown_only_in(old, new, id, holding.removed, asserted.removed);
            lists.removed.extend(removed.take(limit - lists.removed.len()));
            if lists.added.len() == limit && lists.removed.len() == limit {
                break;
            }
        }
        lists
    }

    /// The triples that `model` shows and `other` does not, given those that only it holds or asserts.
    fn shown_only_in<'s>(
        &'s self,
        model: Model<'s>,
        other: Model<'_>,
        predicate: Id,
        holding: Rows,
        mut asserted: Rows,
    ) -> impl Iterator<Item = [Id; 3]> + use<'s, 'a> {
        // A tautology that stays in the closure is shown exactly while it is asserted.
        asserted.pairs.retain(|&row| self.tautologies.has(predicate, row));
        other.closure.keep_present(predicate, &mut asserted);
        let view = View {
            asserted: model.asserted,
            tautologies: self.tautologies,
            selection: Selection::All,
        };
        let rows = holding.pairs.into_iter().chain(asserted.pairs);
        rows.filter(move |&row| view.shows_pair(predicate, row))
            .map(move |row| [first(row), predicate, second(row)])
    }

    fn touched_predicates(&self) -> Vec<Id> {
        let mut touched = self.new.closure.touched_since(self.old.closure);
        touched.extend(self.new.asserted.touched_since(self.old.asserted));
        touched.retain(|&id| id::is_iri(id));
        touched.sort_unstable();
        touched.dedup();
        touched
    }
}
