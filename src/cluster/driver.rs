//! The server's side of the engine: brings the workers to a version, and reads it.
//!
//! The dataflow only moves forward, to whatever triples and plan it is given next. Each version is a
//! snapshot on the workers, so a write that fails is undone simply by the next one's difference, and
//! after a lost session any version can be built again from what it holds here.

use super::flow::Row;
use super::link::{Session, Workers, interrupted};
use super::messages::{Reply, Request, Step, fact_of, owner, row_of};
use super::plan::Planned;
use crate::budget::{Budget, Cancel};
use crate::demand::{Difference, PartialClosure, Shards};
use crate::error::{Error, Result};
use crate::eval::Context;
use crate::store::{Fact, Facts, Store};
use crate::terms::id::NONE;
use parking_lot::{Mutex, RwLock};
use std::cell::OnceCell;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

/// For this long after a failure to connect, requests get the same error without another try.
const RETRY: Duration = Duration::from_millis(300);

/// A step whose client has left may go on for at least this long.
const GRACE: Duration = Duration::from_secs(2);

struct Cluster {
    workers: Workers,
    /// Held while the dataflow moves.
    position: Mutex<Position>,
}

/// What the workers' dataflow has now.
#[derive(Default)]
struct Position {
    session: Option<Arc<Session>>,
    asserted: Store,
    plan: Option<Arc<Planned>>,
    /// How many terms its answers may be about.
    terms: usize,
    /// The numbers of all versions; those that no one holds are dropped.
    versions: Vec<Weak<u64>>,
    last_number: u64,
    failure: Option<(Instant, Error)>,
    /// The longest move so far, as a guess at what building the closure again would take.
    longest: Duration,
}

struct Version {
    cluster: Arc<Cluster>,
    number: Arc<u64>,
    asserted: Store,
    plan: Option<Arc<Planned>>,
    /// The size of its dictionary.
    terms: usize,
    /// The session that has its snapshot.
    session: RwLock<Option<Arc<Session>>>,
    violations: usize,
    sizes: Vec<usize>,
}

/// Fails unless all workers join. The result stands for no closure yet.
pub fn connect(workers: Workers) -> Result<Arc<dyn Shards>> {
    let position =
        Position { session: Some(Arc::new(Session::start(&workers)?)), ..Position::default() };
    let cluster = Arc::new(Cluster { workers, position: Mutex::new(position) });
    Ok(Arc::new(Version {
        cluster,
        number: Arc::new(0),
        asserted: Store::default(),
        plan: None,
        terms: 0,
        session: RwLock::default(),
        violations: 0,
        sizes: Vec::new(),
    }))
}

/// The rows that each worker owns. One with no subject goes to all.
fn shares(rows: impl Iterator<Item = Fact>, workers: usize) -> Vec<Vec<Row>> {
    let mut shares = vec![Vec::new(); workers];
    for fact in rows {
        match fact.row[0] {
            NONE => shares.iter_mut().for_each(|share| share.push(row_of(&fact))),
            subject => shares[(owner(subject) % workers as u64) as usize].push(row_of(&fact)),
        }
    }
    shares
}

impl Position {
    fn session(&mut self, workers: &Workers) -> Result<Arc<Session>> {
        if let Some(session) = self.session.clone().filter(|session| !session.has_ended()) {
            return Ok(session);
        }
        self.failure
            .take()
            .filter(|failure| failure.0.elapsed() < RETRY)
            .map_or(Ok(()), |failure| Err(self.failure.insert(failure).1.clone()))?;
        let session = Arc::new(
            Session::start(workers)
                .inspect_err(|error| self.failure = Some((Instant::now(), error.clone())))?,
        );
        tracing::info!("all workers have joined; building the closure again");
        (self.session, self.asserted, self.plan) = (Some(session.clone()), Store::default(), None);
        Ok(session)
    }

    /// Moves the dataflow to the version, and returns its violations and the size of each shard.
    /// The first `sound_terms` terms are as they were at the last move.
    fn move_to(
        &mut self,
        version: &Version,
        plan: &Arc<Planned>,
        sound_terms: usize,
        cx: Context<'_>,
    ) -> Result<(usize, Vec<usize>)> {
        let session = self.session(&version.cluster.workers)?;
        let is_new = self.plan.as_ref().is_none_or(|old| {
            !Arc::ptr_eq(&old.engine, &plan.engine)
                || !Arc::ptr_eq(old, plan) && old.dataflow != plan.dataflow
        });
        let (added, removed) = version.asserted.since(&self.asserted, cx.threads);
        let [added, removed] = [added, removed]
            .map(|triples| shares(triples.matching(&Fact::triple([NONE; 3])), session.len()));
        let forget_from = (self.terms > sound_terms).then_some(sound_terms);
        let first = |(added, removed)| Step {
            dataflow: is_new.then(|| (*plan.dataflow).clone()),
            added,
            removed,
            forget_from,
            ..Step::default()
        };
        let mut steps: Vec<Step> = added.into_iter().zip(removed).map(first).collect();
        (self.asserted, self.plan) = (version.asserted.clone(), Some(plan.clone()));
        self.versions.retain(|number| number.strong_count() > 0);
        let keep: Vec<u64> =
            self.versions.iter().filter_map(|number| Some(*number.upgrade()?)).collect();
        // A step cannot be taken back half way, and stopping one costs all readers the closure.
        let (started, grace, left) = (Instant::now(), self.longest.max(GRACE), OnceCell::new());
        let may_wait =
            || match cx.budget.is_cancelled() && left.get_or_init(Instant::now).elapsed() < grace {
                true => Ok(()),
                false => cx.budget.check(),
            };
        let mut round = 0;
        loop {
            self.terms = cx.terms.len();
            let request = |step| {
                Some(Request::Step(Box::new(Step {
                    snapshot: *version.number,
                    keep: keep.clone(),
                    max_facts: cx.budget.max_facts,
                    ..step
                })))
            };
            let replies = session
                .ask(steps.into_iter().map(request), cx.budget, may_wait)
                .inspect_err(|_| session.end())?;
            let stepped: Vec<_> = replies
                .into_iter()
                .filter_map(
                    |reply| if let Reply::Stepped(stepped) = reply { Some(stepped) } else { None },
                )
                .collect();
            let sizes: Vec<usize> = stepped.iter().map(|worker| worker.triples).collect();
            let is_settled =
                stepped.iter().all(|worker| worker.is_settled && worker.questions.is_empty());
            // Until each negation has had its round, there may be facts that will not stay.
            round += 1;
            if is_settled || round > plan.engine.program.strata.len() {
                let known = version.asserted.len() + cx.tautologies.len();
                cx.budget.check_facts(sizes.iter().sum::<usize>().saturating_sub(known))?;
            }
            if is_settled {
                self.longest = self.longest.max(started.elapsed());
                *version.session.write() = Some(session);
                return Ok((stepped.iter().map(|worker| worker.violations).sum(), sizes));
            }
            let answer = |question: Row| {
                let answer = plan.answer(&question, cx);
                (question, answer)
            };
            steps = stepped
                .into_iter()
                .map(|worker| Step {
                    answers: worker.questions.into_iter().map(answer).collect(),
                    ..Step::default()
                })
                .collect();
            cx.budget.check()?;
        }
    }
}

impl Version {
    fn session(&self) -> Result<Arc<Session>> {
        self.session.read().clone().filter(|session| !session.has_ended()).ok_or_else(interrupted)
    }

    fn ask_all(&self, request: impl Fn() -> Request, budget: &Budget) -> Result<Vec<Reply>> {
        self.session()?.ask(std::iter::repeat_with(|| Some(request())), budget, || budget.check())
    }
}

impl std::fmt::Debug for Version {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(&self.sizes).finish()
    }
}

impl Shards for Version {
    fn advance(
        &self,
        schema: &PartialClosure,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Arc<dyn Shards>> {
        let plan = Planned::new(schema, self.plan.as_ref(), cx)?;
        let mut position = self.cluster.position.lock();
        position.last_number += 1;
        let (cluster, number) = (self.cluster.clone(), Arc::new(position.last_number));
        position.versions.push(Arc::downgrade(&number));
        let mut next = Self {
            cluster,
            number,
            asserted: asserted.clone(),
            plan: Some(plan.clone()),
            terms: 0,
            session: RwLock::default(),
            violations: 0,
            sizes: Vec::new(),
        };
        (next.violations, next.sizes) = position.move_to(&next, &plan, self.terms, cx)?;
        next.terms = cx.terms.len();
        Ok(Arc::new(next))
    }

    fn check(&self, cx: Context<'_>) -> Result<()> {
        let (Some(plan), started) = (&self.plan, Instant::now()) else { return Ok(()) };
        match self.ask_all(|| Request::Ping, &Budget::new(None, 0, Cancel::default())) {
            Ok(_) => return Ok(()),
            // A worker is silent, and joining it would only wait once more.
            Err(error) if started.elapsed() > GRACE => return Err(error),
            Err(_) => {}
        }
        let mut position = self.cluster.position.lock();
        // Another request may have built it meanwhile.
        if self.session().is_err() {
            let moved = position.move_to(self, plan, self.terms, cx);
            // The terms that this made up belong to no write.
            position.terms = usize::MAX;
            moved?;
        }
        Ok(())
    }

    fn fetch(&self, goals: &[Fact], cx: Context<'_>) -> Result<Facts> {
        let session = self.session()?;
        let requests = shares(goals.iter().cloned(), session.len()).into_iter().map(|goals| {
            (!goals.is_empty()).then_some(Request::Fetch { snapshot: *self.number, goals })
        });
        let rows = session
            .ask(requests, cx.budget, || cx.budget.check())?
            .into_iter()
            .flat_map(|reply| if let Reply::Facts(rows) = reply { rows } else { Vec::new() });
        Ok(rows.map(|row| fact_of(&row)).collect())
    }

    fn since(&self, old: Option<u64>, limit: usize, cx: Context<'_>) -> Result<Difference> {
        let mut all = Difference::default();
        for reply in
            self.ask_all(|| Request::Compare { old, new: *self.number, limit }, cx.budget)?
        {
            let Reply::Compared { inferred, lists } = reply else { continue };
            for (side, list) in lists.into_iter().enumerate() {
                all.inferred[side] += inferred[side];
                all.lists[side].extend(list);
                all.lists[side].truncate(limit);
            }
        }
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
