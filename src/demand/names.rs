//! Ids for the helper relations that rewritings make up. They lie beyond every dictionary, so what
//! was derived for one version stays meaningful in the next.

use crate::terms::Map;
use crate::terms::id::{self, Id};
use parking_lot::Mutex;

pub struct Names {
    ids: Mutex<Map<String, Id>>,
    /// Sets of names that meet in one store have different lanes.
    lane: usize,
}

impl Names {
    pub fn of_restrictions() -> Self {
        Self { ids: Mutex::default(), lane: 0 }
    }

    pub fn of_demands() -> Self {
        Self { ids: Mutex::default(), lane: 1 }
    }

    pub fn id(&self, name: &str, arity: usize) -> Id {
        let mut ids = self.ids.lock();
        let next = id::made_up(2 * ids.len() + self.lane);
        *ids.entry(format!("{name}/{arity}")).or_insert(next)
    }
}
