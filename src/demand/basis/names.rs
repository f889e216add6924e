//! Ids for the helper relations that rewritings make up. They lie beyond every dictionary, so what
//! was derived for one version stays meaningful in the next.

use crate::terms::SharedMap;
use crate::terms::id::{self, Id};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Two sets of names meet in one store, so one takes the even numbers and the other the odd ones.
pub struct HelperNames {
    ids: SharedMap<String, Id>,
    next_number: AtomicUsize,
}

impl HelperNames {
    pub fn of_restrictions() -> Self {
        Self { ids: SharedMap::default(), next_number: AtomicUsize::new(0) }
    }

    pub fn of_demands() -> Self {
        Self { ids: SharedMap::default(), next_number: AtomicUsize::new(1) }
    }

    pub fn id(&self, name: &str, arity: usize) -> Id {
        let next = || id::made_up(self.next_number.fetch_add(2, Relaxed));
        *self.ids.entry(format!("{name}/{arity}")).or_insert_with(next)
    }
}
