//! A store: one relation per predicate or helper. A clone is a snapshot.

use super::relation::{Order, Relation};
use super::rows::{Fact, Facts, Rows};
use super::tree::Diff;
use crate::error::Result;
use crate::terms::id::{self, ANY, Id};
use crate::threads::{MERGED_PER_ROW, Threads};
use std::convert::Infallible;
use std::sync::Arc;

/// Relations are listed on shared pages, so that a write copies one page and not the whole list.
const PAGE: usize = 32;

type RelationPage = Vec<(Id, Arc<Relation>)>;

/// Holds no empty relation.
#[derive(Clone, Default)]
pub struct Store {
    /// Each with the id of its last relation.
    pages: Arc<Vec<(Id, Arc<RelationPage>)>>,
    relations: usize,
    facts: usize,
}

impl Store {
    pub fn new(facts: Facts, threads: &Threads) -> Self {
        Self::built(facts.len() / MERGED_PER_ROW, facts, threads, |_, _| {})
    }

    /// The store of what `filter` leaves of each relation's sorted rows.
    pub fn filtered(
        facts: Facts,
        threads: &Threads,
        filter: impl Fn(Id, &mut Rows) + Sync,
    ) -> Self {
        Self::built(facts.len(), facts, threads, filter)
    }

    fn built(
        work: usize,
        facts: Facts,
        threads: &Threads,
        filter: impl Fn(Id, &mut Rows) + Sync,
    ) -> Self {
        let build = |(id, mut rows): (Id, Rows)| {
            rows.sort();
            filter(id, &mut rows);
            (id, Relation::new(&rows))
        };
        threads.map(work, facts.into_relations(), build).into_iter().collect()
    }

    /// The number of facts.
    pub fn len(&self) -> usize {
        self.facts
    }

    pub fn is_empty(&self) -> bool {
        self.facts == 0
    }

    /// The number of facts in one relation.
    pub fn len_of(&self, id: Id) -> usize {
        self.get(id).map_or(0, Relation::len)
    }

    /// The rows of one relation, in order.
    pub fn rows_of(&self, id: Id) -> Rows {
        self.get(id).map(Relation::rows).unwrap_or_default()
    }

    /// The ids that relation `id` pairs with `key`, which stands in the column that `order` sorts by.
    pub fn neighbours(&self, id: Id, order: Order, key: Id) -> impl Iterator<Item = Id> {
        self.get(id).into_iter().flat_map(move |relation| relation.neighbours(order, key))
    }

    pub fn relation_count(&self) -> usize {
        self.relations
    }

    #[inline]
    pub fn get(&self, id: Id) -> Option<&Relation> {
        self.shared(id).map(|relation| &**relation)
    }

    /// In order of id.
    pub fn relations(&self) -> impl Iterator<Item = (Id, &Relation)> {
        self.pages.iter().flat_map(|page| page.1.iter()).map(|(id, relation)| (*id, &**relation))
    }

    /// The relations that hold triples.
    pub fn partitions(&self) -> impl Iterator<Item = (Id, &Relation)> {
        self.relations().filter(|&(id, _)| !id::is_helper(id))
    }

    pub fn contains(&self, fact: &Fact) -> bool {
        self.get(fact.relation).is_some_and(|relation| relation.contains(&fact.row))
    }

    pub fn contains_pair(&self, id: Id, row: u64) -> bool {
        self.get(id).is_some_and(|relation| relation.by(Order::Subject).contains(&row))
    }

    pub fn to_facts(&self) -> Facts {
        self.relations().map(|(id, relation)| (id, relation.rows())).collect()
    }

    /// Keeps those of the sorted `rows` that relation `id` has.
    pub fn keep_present(&self, id: Id, rows: &mut Rows) {
        match self.get(id) {
            Some(relation) => relation.keep_present(rows),
            None => *rows = Rows::default(),
        }
    }

    /// Keeps those of the sorted `rows` that relation `id` lacks.
    pub fn keep_absent(&self, id: Id, rows: &mut Rows) {
        if let Some(relation) = self.get(id) {
            relation.keep_absent(rows);
        }
    }

    pub fn add(&mut self, other: &Self, threads: &Threads) {
        if self.is_empty() {
            *self = other.clone();
        } else {
            self.update(other, threads, Relation::add);
        }
    }

    pub fn remove(&mut self, other: &Self, threads: &Threads) {
        self.update(other, threads, Relation::remove);
    }

    fn update(&mut self, other: &Self, threads: &Threads, apply: fn(&mut Relation, &Relation)) {
        // The work, in rows of a join: a few rows each change a leaf in two trees, and many are merged.
        let rows = (4 * other.len()).min((self.len() / 8 + other.len()) / MERGED_PER_ROW);
        // Taken out, so that a relation that no snapshot shares is changed in place.
        let work = other.relations().map(|(id, rows)| (id, self.take(id), rows)).collect();
        let updated = threads.map(rows, work, |(id, relation, rows)| {
            let mut relation: Arc<Relation> = relation.unwrap_or_default();
            apply(Arc::make_mut(&mut relation), rows);
            (id, relation)
        });
        for (id, relation) in updated {
            self.put(id, relation);
        }
    }

    /// Makes relation `id` the very one that `other` has, sharing its memory.
    pub fn adopt(&mut self, id: Id, other: &Self) {
        self.take(id);
        if let Some(relation) = other.shared(id) {
            self.put(id, relation.clone());
        }
    }

    /// The relations that may differ from those of `old`.
    pub fn touched_since(&self, old: &Self) -> Vec<Id> {
        let mut touched = Vec::new();
        self.push_unshared(old, &mut touched);
        old.push_unshared(self, &mut touched);
        touched.sort_unstable();
        touched.dedup();
        touched
    }

    /// Appends the ids of the relations whose memory `other` does not share.
    fn push_unshared(&self, other: &Self, ids: &mut Vec<Id>) {
        for (last, page) in self.pages.iter() {
            if other
                .pages
                .get(other.page_of(*last))
                .is_some_and(|(_, twin)| Arc::ptr_eq(page, twin))
            {
                continue;
            }
            for (id, relation) in page.iter() {
                if !other.shared(*id).is_some_and(|twin| Arc::ptr_eq(relation, twin)) {
                    ids.push(*id);
                }
            }
        }
    }

    /// The rows added to and removed from relation `id` since `old`, each in order.
    pub fn changes_since(&self, old: &Self, id: Id) -> Diff<Rows> {
        match (self.get(id), old.shared(id)) {
            (Some(new), Some(old)) => new.changes_since(old),
            _ => Diff { added: self.rows_of(id), removed: old.rows_of(id) },
        }
    }

    /// The facts added and the facts removed since `old`.
    pub fn since(&self, old: &Self, threads: &Threads) -> Diff<Self> {
        let changes = threads.map(self.len().abs_diff(old.len()), self.touched_since(old), |id| {
            let diff = match (self.get(id), old.get(id)) {
                (Some(_), Some(_)) => self.changes_since(old, id).map(|rows| Relation::new(&rows)),
                // A relation that came or went as a whole is shared, not copied.
                (added, removed) => {
                    Diff { added, removed }.map(|whole| whole.cloned().unwrap_or_default())
                }
            };
            ((id, diff.added), (id, diff.removed))
        });
        let (added, removed): (Vec<_>, Vec<_>) = changes.into_iter().unzip();
        Diff { added, removed }.map(Self::from_iter)
    }

    /// Shares the memory of those `relations` that equal their counterpart in `subset`.
    pub fn share_with(&mut self, subset: &Self, relations: impl IntoIterator<Item = Id>) {
        for id in relations {
            if self.len_of(id) == subset.len_of(id) {
                self.adopt(id, subset);
            }
        }
    }

    /// The relation, or for `ANY` those that hold triples.
    fn named(&self, id: Id) -> impl Iterator<Item = (Id, &Relation)> {
        let all = (id == ANY).then(|| self.partitions());
        self.get(id).map(|relation| (id, relation)).into_iter().chain(all.into_iter().flatten())
    }

    /// Visits the facts that agree with `pattern` wherever it is not `ANY`.
    #[inline]
    pub fn visit<E>(
        &self,
        pattern: &Fact,
        mut visit: impl FnMut(Id, &[Id]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.named(pattern.relation)
            .try_for_each(|(id, relation)| relation.matches(&pattern.row, |row| visit(id, row)))
    }

    pub fn matching(&self, pattern: &Fact) -> impl Iterator<Item = Fact> + use<> {
        let mut facts = Vec::new();
        let Ok(()) = self.visit::<Infallible>(pattern, |relation, row| {
            facts.push(Fact { relation, row: row.into() });
            Ok(())
        });
        facts.into_iter()
    }

    /// At most how many facts agree with `pattern`.
    pub fn count(&self, pattern: &Fact) -> usize {
        self.named(pattern.relation).map(|(_, relation)| relation.count(&pattern.row)).sum()
    }

    #[inline]
    fn page_of(&self, id: Id) -> usize {
        self.pages.partition_point(|page| page.0 < id)
    }

    #[inline]
    fn shared(&self, id: Id) -> Option<&Arc<Relation>> {
        let page = &self.pages.get(self.page_of(id))?.1;
        Some(&page[page.binary_search_by_key(&id, |entry| entry.0).ok()?].1)
    }

    fn take(&mut self, id: Id) -> Option<Arc<Relation>> {
        let number = self.page_of(id);
        let place = self.pages.get(number)?.1.binary_search_by_key(&id, |entry| entry.0).ok()?;
        let pages = Arc::make_mut(&mut self.pages);
        let page = Arc::make_mut(&mut pages[number].1);
        let (_, relation) = page.remove(place);
        match page.last() {
            Some(last) => pages[number].0 = last.0,
            None => drop(pages.remove(number)),
        }
        self.relations -= 1;
        self.facts -= relation.len();
        Some(relation)
    }

    /// There must be no relation `id` yet.
    fn put(&mut self, id: Id, relation: Arc<Relation>) {
        if relation.is_empty() {
            return;
        }
        self.relations += 1;
        self.facts += relation.len();
        let number = self.page_of(id).min(self.pages.len().saturating_sub(1));
        let pages = Arc::make_mut(&mut self.pages);
        if pages.is_empty() {
            pages.push((id, Arc::default()));
        }
        let (last, page) = &mut pages[number];
        let page = Arc::make_mut(page);
        page.insert(page.partition_point(|&(other, _)| other < id), (id, relation));
        *last = id.max(*last);
        if page.len() > PAGE {
            let upper = (*last, Arc::new(page.split_off(PAGE / 2)));
            *last = page[page.len() - 1].0;
            pages.insert(number + 1, upper);
        }
    }
}

/// The ids must be distinct.
impl FromIterator<(Id, Relation)> for Store {
    fn from_iter<I: IntoIterator<Item = (Id, Relation)>>(relations: I) -> Self {
        let mut store = Self::default();
        for (id, relation) in relations {
            store.put(id, Arc::new(relation));
        }
        store
    }
}

/// Whether they are the same version. Stores that were built apart differ, whatever they hold.
impl PartialEq for Store {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.pages, &other.pages)
    }
}
