//! One worker's part of each version that is being read. Any thread may read them.

use crate::cluster::network::WorkerReply;
use crate::cluster::plan::{Tuple, fact_of, tuple_of};
use crate::eval::{Delta, Model, Tautologies};
use crate::store::Store;
use crate::terms::SharedMap;
use crate::threads::Threads;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct ShardSnapshot {
    pub closure: Store,
    pub asserted: Store,
    pub tautologies: Arc<Tautologies>,
}

#[derive(Default)]
pub struct ShardSnapshots {
    by_number: SharedMap<u64, ShardSnapshot>,
}

impl ShardSnapshots {
    /// Adds a snapshot, and drops all others that are not in `keep`.
    pub fn publish(&self, number: u64, snapshot: ShardSnapshot, keep: &[u64]) {
        self.by_number.insert(number, snapshot);
        self.by_number.retain(|other, _| *other == number || keep.contains(other));
    }

    pub fn fetch(&self, number: u64, goals: &[Tuple]) -> WorkerReply {
        let Some(snapshot) = self.get(number) else { return missing_version() };
        let facts = goals.iter().flat_map(|goal| snapshot.closure.matching(&fact_of(goal)));
        WorkerReply::Facts(facts.map(|fact| tuple_of(&fact)).collect())
    }

    /// Without `old` it compares with nothing. With a `limit` it lists, and otherwise it counts.
    pub fn compare(&self, old: Option<u64>, new: u64, limit: Option<usize>) -> WorkerReply {
        let old = match old {
            Some(number) => self.get(number),
            None => Some(ShardSnapshot::default()),
        };
        let (Some(old), Some(new)) = (old, self.get(new)) else { return missing_version() };
        let delta = Delta {
            old: Model { closure: &old.closure, asserted: &old.asserted },
            new: Model { closure: &new.closure, asserted: &new.asserted },
            tautologies: &new.tautologies,
        };
        match limit {
            Some(limit) => WorkerReply::Listed(delta.list(limit)),
            None => WorkerReply::Counted(delta.inferred(&Threads::new(1))),
        }
    }

    fn get(&self, number: u64) -> Option<ShardSnapshot> {
        self.by_number.get(&number).map(|snapshot| snapshot.clone())
    }
}

fn missing_version() -> WorkerReply {
    WorkerReply::Failed("it does not have this version".into())
}
