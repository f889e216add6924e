//! One relation, sorted once per column: each rotation of its columns has a tree. For a predicate
//! those are (subject, object) and (object, subject), and the second splits `rdf:type` by class.

use super::rows::{Row, Rows};
use super::sort::flipped;
use super::tree::{Cursor, Diff, Tree};
use crate::error::Result;
use crate::terms::id::{ANY, Id, first, flip, pair, second};
use crate::threads::both;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

/// The column that a tree of pairs is sorted by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Subject,
    Object,
}

impl Order {
    pub fn other(self) -> Self {
        match self {
            Self::Subject => Self::Object,
            Self::Object => Self::Subject,
        }
    }

    /// Turns a pair of this order's tree into (subject, object), and back.
    pub fn turn(self, pair: u64) -> u64 {
        match self {
            Self::Subject => pair,
            Self::Object => flip(pair),
        }
    }
}

#[derive(Clone, Default)]
pub struct Relation {
    pairs: [Tree<u64>; 2],
    /// For more than two columns. Tree `n` holds the rows rotated left by `n`.
    wide: Vec<Tree<Row>>,
    last_changes: LastChanges,
}

/// The changes from another relation, as a transaction asks for the same ones several times.
#[derive(Default)]
struct LastChanges(OnceLock<Box<(Weak<Relation>, Diff<Rows>)>>);

/// A relation is only copied in order to be changed, so the copy remembers nothing.
impl Clone for LastChanges {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Relation {
    /// `rows` must be sorted and distinct.
    pub fn new(rows: &Rows) -> Self {
        let pairs =
            both(rows.len(), || Tree::new(&rows.pairs), || Tree::new(&flipped(&rows.pairs)));
        let rotation = |by: usize| {
            let mut rotated = rows.wide.clone();
            rotated.iter_mut().for_each(|row| row.rotate_left(by));
            rotated.sort_unstable();
            Tree::new(&rotated)
        };
        let arity = rows.wide.first().map_or(0, Row::len);
        Self { pairs: pairs.into(), wide: (0..arity).map(rotation).collect(), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.pairs[0].len() + self.wide.first().map_or(0, Tree::len)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The memory that the rows take, without the branches above them.
    pub fn bytes(&self) -> usize {
        let per_row = if self.wide.is_empty() {
            2 * size_of::<u64>()
        } else {
            self.wide.len() * size_of::<Row>()
        };
        self.len() * per_row
    }

    pub fn by(&self, order: Order) -> &Tree<u64> {
        &self.pairs[order as usize]
    }

    pub fn rotated(&self, by: usize) -> &Tree<Row> {
        &self.wide[by]
    }

    pub fn contains(&self, row: &Row) -> bool {
        match row[..] {
            [s, o] => self.pairs[0].contains(&pair(s, o)),
            _ => self.wide.first().is_some_and(|tree| tree.contains(row)),
        }
    }

    pub fn rows(&self) -> Rows {
        let wide = self.wide.first().map(Tree::to_vec).unwrap_or_default();
        Rows { pairs: self.pairs[0].to_vec(), wide }
    }

    /// The rows at these positions.
    pub fn rows_at(&self, range: Range<usize>) -> Vec<Row> {
        match self.wide.first() {
            Some(tree) => tree.keys_at(range),
            None => self.pairs[0]
                .cursor()
                .slices(range)
                .flatten()
                .map(|&row| Row::from_slice(&[first(row), second(row)]))
                .collect(),
        }
    }

    /// The ids paired with `key`, which stands in the column that `order` sorts by.
    pub fn neighbours(&self, order: Order, key: Id) -> impl Iterator<Item = Id> {
        let mut cursor = self.by(order).cursor();
        let range = cursor.starting_with(key);
        cursor.slices(range).flatten().map(|&pair| second(pair))
    }

    /// The distinct ids in the column that `order` sorts by.
    pub fn keys(&self, order: Order) -> impl Iterator<Item = Id> {
        self.groups(order).map(|(key, _)| key)
    }

    /// Each id in the column that `order` sorts by, with the positions of its rows.
    pub fn groups(&self, order: Order) -> impl Iterator<Item = (Id, Range<usize>)> {
        let (mut cursor, mut rest) = (self.by(order).cursor(), 0..self.by(order).len());
        std::iter::from_fn(move || {
            if rest.is_empty() {
                return None;
            }
            let key = first(cursor.slice(&rest)[0]);
            let range = cursor.starting_with(key);
            rest.start = range.end;
            Some((key, range))
        })
    }

    /// Keeps those of the sorted `rows` that the relation has.
    pub fn keep_present(&self, rows: &mut Rows) {
        self.keep(rows, true);
    }

    /// Keeps those of the sorted `rows` that the relation lacks.
    pub fn keep_absent(&self, rows: &mut Rows) {
        self.keep(rows, false);
    }

    fn keep(&self, rows: &mut Rows, present: bool) {
        self.pairs[0].keep(&mut rows.pairs, present);
        self.wide.first().unwrap_or(&Tree::default()).keep(&mut rows.wide, present);
    }

    pub fn add(&mut self, other: &Self) {
        self.last_changes.0.take();
        self.wide.resize(self.wide.len().max(other.wide.len()), Tree::default());
        self.wide.iter_mut().zip(&other.wide).for_each(|(tree, keys)| tree.add(keys));
        let [a, b] = &mut self.pairs;
        both(other.len(), || a.add(&other.pairs[0]), || b.add(&other.pairs[1]));
    }

    pub fn remove(&mut self, other: &Self) {
        self.last_changes.0.take();
        self.wide.iter_mut().zip(&other.wide).for_each(|(tree, keys)| tree.remove(keys));
        let [a, b] = &mut self.pairs;
        both(other.len(), || a.remove(&other.pairs[0]), || b.remove(&other.pairs[1]));
    }

    fn compare(&self, old: &Self) -> Diff<Rows> {
        let pairs = self.pairs[0].changes_since(&old.pairs[0]);
        let empty = Tree::default();
        let wide =
            self.wide.first().unwrap_or(&empty).changes_since(old.wide.first().unwrap_or(&empty));
        Diff {
            added: Rows { pairs: pairs.added, wide: wide.added },
            removed: Rows { pairs: pairs.removed, wide: wide.removed },
        }
    }

    /// The rows added and the rows removed since `old`, each in order.
    ///
    /// It remembers changes that took long to find and are small to keep. It knows `old` again by its
    /// address, which is safe because `Arc::make_mut` moves a relation that a weak pointer watches.
    pub fn changes_since(&self, old: &Arc<Self>) -> Diff<Rows> {
        if let Some((compared_with, changes)) = self.last_changes.0.get().map(Box::as_ref)
            && compared_with.as_ptr() == Arc::as_ptr(old)
        {
            return changes.clone();
        }
        let changes = self.compare(old);
        if (16..self.len() / 32).contains(&(changes.added.len() + changes.removed.len())) {
            self.last_changes.0.get_or_init(|| Box::new((Arc::downgrade(old), changes.clone())));
        }
        changes
    }

    /// The rotation that puts the most bound columns first, and how many it puts there.
    pub fn best_rotation(bound: &[bool]) -> (usize, usize) {
        let leading =
            |by: usize| (0..bound.len()).take_while(|n| bound[(by + n) % bound.len()]).count();
        (0..bound.len())
            .rev()
            .map(|by| (by, leading(by)))
            .max_by_key(|best| best.1)
            .unwrap_or((0, 0))
    }

    /// How many rows agree with `pattern`; for more than two columns, at most how many.
    pub fn count(&self, pattern: &[Id]) -> usize {
        match *pattern {
            [ANY, ANY] => self.len(),
            [s, ANY] => self.pairs[0].cursor().starting_with(s).len(),
            [ANY, o] => self.pairs[1].cursor().starting_with(o).len(),
            [s, o] => usize::from(self.pairs[0].contains(&pair(s, o))),
            _ => self.wide_range(pattern).1.len(),
        }
    }

    /// The best rotation for the pattern, and the positions there that agree with its leading columns.
    fn wide_range(&self, pattern: &[Id]) -> (usize, Range<usize>) {
        let bound: Vec<bool> = pattern.iter().map(|&id| id != ANY).collect();
        let (by, leading) = Self::best_rotation(&bound);
        let prefix = pattern.iter().cycle().skip(by).take(leading).copied().collect();
        (by, self.wide[by].cursor().with_prefix(prefix))
    }

    /// Visits the rows that agree with `pattern` wherever it is not `ANY`.
    pub fn matches<E>(
        &self,
        pattern: &[Id],
        mut visit: impl FnMut(&[Id]) -> Result<(), E>,
    ) -> Result<(), E> {
        match *pattern {
            [ANY, ANY] => {
                self.pairs[0].iter().try_for_each(|&row| visit(&[first(row), second(row)]))
            }
            [s, ANY] => self.neighbours(Order::Subject, s).try_for_each(|o| visit(&[s, o])),
            [ANY, o] => self.neighbours(Order::Object, o).try_for_each(|s| visit(&[s, o])),
            [s, o] if self.pairs[0].contains(&pair(s, o)) => visit(pattern),
            [_, _] => Ok(()),
            _ => {
                let (by, range) = self.wide_range(pattern);
                self.wide[by].cursor().slices(range).flatten().try_for_each(|row| {
                    let mut row = row.clone();
                    row.rotate_right(by);
                    let agrees = pattern.iter().zip(&row).all(|(&a, &b)| a == ANY || a == b);
                    if agrees { visit(&row) } else { Ok(()) }
                })
            }
        }
    }
}

impl Cursor<'_, u64> {
    /// The positions of the pairs whose first half is `id`.
    #[inline]
    pub fn starting_with(&mut self, id: Id) -> Range<usize> {
        self.range(&pair(id, 0), &pair(id, Id::MAX))
    }
}

impl Cursor<'_, Row> {
    pub fn with_prefix(&mut self, prefix: Row) -> Range<usize> {
        let mut above = prefix.clone();
        above.push(Id::MAX);
        self.range(&prefix, &above)
    }
}
