//! Collections that can only grow through an account.

use super::account::{Account, Charge};
use super::flow::Flow;
use super::limits::Budget;
use hashbrown::HashSet;
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash};
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// A collection whose items each cost the same. It reads like the collection itself.
pub struct Held<'a, C> {
    items: C,
    bytes_each: usize,
    /// The most items that it has had. Fewer take as much room.
    paid_for: usize,
    charge: Charge<'a>,
}

impl<'a, C: Default> Held<'a, C> {
    /// `bytes_each` includes what an item points to, and its share of the spare room.
    pub fn new(account: Account<'a>, bytes_each: usize) -> Self {
        Self { items: C::default(), bytes_each, paid_for: 0, charge: account.charge() }
    }

    /// The collection, which stays on the account until the work ends.
    pub fn keep(self) -> Flow<C> {
        self.charge.keep()?;
        Ok(self.items)
    }

    #[inline]
    fn pay_for(&mut self, len: usize) -> Flow {
        if len <= self.paid_for {
            return Ok(());
        }
        self.paid_for = len;
        self.charge.add(self.bytes_each)
    }
}

impl<C> Deref for Held<'_, C> {
    type Target = C;

    fn deref(&self) -> &C {
        &self.items
    }
}

impl<T: Hash + Eq, S: BuildHasher + Default> Held<'_, HashSet<T, S>> {
    /// Whether the item is new.
    #[inline]
    pub fn insert(&mut self, item: T) -> Flow<bool> {
        let is_new = self.items.insert(item);
        self.pay_for(self.items.len())?;
        Ok(is_new)
    }
}

/// What unwinds a sort whose budget has failed.
struct SortStopped;

impl<T> Held<'_, Vec<T>> {
    #[inline]
    pub fn push(&mut self, item: T) -> Flow {
        self.items.push(item);
        self.pay_for(self.items.len())
    }

    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
    }

    /// A stable sort that ends at the deadline. A comparison is as much work as `weight` bytes.
    ///
    /// Unwinding is the only way out of the standard sort. It runs no panic hook, and loses no item.
    pub fn sort_by(
        &mut self,
        budget: &Budget,
        weight: usize,
        compare: impl Fn(&T, &T) -> Ordering,
    ) -> Flow {
        let compare = |a: &T, b: &T| {
            if budget.work(weight).is_err() && cfg!(panic = "unwind") {
                resume_unwind(Box::new(SortStopped));
            }
            compare(a, b)
        };
        match catch_unwind(AssertUnwindSafe(|| self.items.sort_by(compare))) {
            Err(panic) if !panic.is::<SortStopped>() => resume_unwind(panic),
            _ => budget.flow(),
        }
    }
}
