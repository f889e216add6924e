//! One version of the closure, as the rest of the server sees it.
//!
//! A version is a snapshot on each worker. It also holds its triples and its plan here, so that it
//! can be built again after a session is lost.

use super::driver::{DataflowDriver, MoveTarget, STEP_GRACE, SettledMove};
use super::session::{ClusterSession, session_interrupted};
use super::workers::Workers;
use crate::budget::{Budget, Cancel};
use crate::cluster::network::{WorkerReply, WorkerRequest};
use crate::cluster::plan::fact_of;
use crate::cluster::planner::ClusterPlan;
use crate::demand::{PartialClosure, Shards};
use crate::error::Result;
use crate::eval::Context;
use crate::store::{Diff, Fact, Facts, Store};
use crate::terms::id::Id;
use parking_lot::{Mutex, RwLock};
use std::fmt;
use std::sync::Arc;
use std::time::Instant;

struct ShardedVersion {
    /// All versions share it, and it is locked while the dataflow moves.
    driver: Arc<Mutex<DataflowDriver>>,
    number: Arc<u64>,
    asserted: Store,
    /// Absent before the first closure.
    plan: Option<Arc<ClusterPlan>>,
    /// The size of its dictionary.
    terms: usize,
    /// The session that has its snapshots.
    session: RwLock<Option<Arc<ClusterSession>>>,
    violations: usize,
    sizes: Vec<usize>,
}

/// Fails unless all workers join. The result stands for no closure yet.
pub fn connect(workers: Workers) -> Result<Arc<dyn Shards>> {
    Ok(Arc::new(ShardedVersion {
        driver: Arc::new(Mutex::new(DataflowDriver::new(workers)?)),
        number: Arc::new(0),
        asserted: Store::default(),
        plan: None,
        terms: 0,
        session: RwLock::default(),
        violations: 0,
        sizes: Vec::new(),
    }))
}

impl ShardedVersion {
    fn live_session(&self) -> Result<Arc<ClusterSession>> {
        match &*self.session.read() {
            Some(session) if !session.has_ended() => Ok(session.clone()),
            _ => Err(session_interrupted()),
        }
    }

    fn ask_all(
        &self,
        request: impl Fn() -> WorkerRequest,
        budget: &Budget,
    ) -> Result<Vec<WorkerReply>> {
        let requests = std::iter::repeat_with(|| Some(request()));
        self.live_session()?.ask(requests, budget, || budget.check())
    }
}

impl fmt::Debug for ShardedVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(&self.sizes).finish()
    }
}

impl Shards for ShardedVersion {
    fn advance(
        &self,
        schema: &PartialClosure,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Arc<dyn Shards>> {
        let plan = ClusterPlan::for_schema(schema, self.plan.as_ref(), cx)?;
        let mut driver = self.driver.lock();
        let number = driver.next_number();
        let target = MoveTarget { number: *number, asserted, plan: &plan, sound_terms: self.terms };
        let SettledMove { session, violations, sizes } = driver.move_to(&target, cx)?;
        Ok(Arc::new(Self {
            driver: self.driver.clone(),
            number,
            asserted: asserted.clone(),
            plan: Some(plan),
            terms: cx.terms.len(),
            session: RwLock::new(Some(session)),
            violations,
            sizes,
        }))
    }

    fn are_lost(&self) -> Result<bool> {
        if self.plan.is_none() {
            return Ok(false);
        }
        let started = Instant::now();
        let no_deadline = Budget::new(None, 0, Cancel::default());
        match self.ask_all(|| WorkerRequest::Ping, &no_deadline) {
            Ok(_) => Ok(false),
            // A worker is silent, and joining it would only wait once more.
            Err(error) if started.elapsed() > STEP_GRACE => Err(error),
            Err(_) => Ok(true),
        }
    }

    fn rebuild(&self, cx: Context<'_>) -> Result<()> {
        let Some(plan) = &self.plan else { return Ok(()) };
        let mut driver = self.driver.lock();
        // Another request may have built it while this one waited for the lock.
        if self.live_session().is_ok() {
            return Ok(());
        }
        let target = MoveTarget {
            number: *self.number,
            asserted: &self.asserted,
            plan,
            sound_terms: self.terms,
        };
        let moved = driver.move_to(&target, cx);
        // The terms that this made up belong to no write.
        driver.distrust_new_terms();
        let session = moved?.session;
        *self.session.write() = Some(session);
        Ok(())
    }

    fn fetch(&self, goals: &[Fact], cx: Context<'_>) -> Result<Facts> {
        let session = self.live_session()?;
        let snapshot = *self.number;
        let requests = session.shares_of(goals.iter().cloned()).into_iter().map(|goals| {
            if goals.is_empty() { None } else { Some(WorkerRequest::Fetch { snapshot, goals }) }
        });
        let mut facts = Facts::default();
        for reply in session.ask(requests, cx.budget, || cx.budget.check())? {
            let WorkerReply::Facts(tuples) = reply else { continue };
            for tuple in tuples {
                facts.push(&fact_of(&tuple));
            }
        }
        Ok(facts)
    }

    fn count_since(&self, old: Option<u64>, cx: Context<'_>) -> Result<Diff<usize>> {
        let request = || WorkerRequest::Compare { old, new: *self.number, limit: None };
        let mut total = Diff::<usize>::default();
        for reply in self.ask_all(request, cx.budget)? {
            if let WorkerReply::Counted(counts) = reply {
                total.added += counts.added;
                total.removed += counts.removed;
            }
        }
        Ok(total)
    }

    fn list_since(
        &self,
        old: Option<u64>,
        limit: usize,
        cx: Context<'_>,
    ) -> Result<Diff<Vec<[Id; 3]>>> {
        let request = || WorkerRequest::Compare { old, new: *self.number, limit: Some(limit) };
        let mut all = Diff::<Vec<[Id; 3]>>::default();
        for reply in self.ask_all(request, cx.budget)? {
            if let WorkerReply::Listed(lists) = reply {
                all.added.extend(lists.added);
                all.removed.extend(lists.removed);
            }
        }
        all.added.truncate(limit);
        all.removed.truncate(limit);
        Ok(all)
    }

    fn number(&self) -> u64 {
        *self.number
    }

    fn violations(&self) -> usize {
        self.violations
    }

    fn sizes(&self) -> Vec<usize> {
        self.sizes.clone()
    }
}
