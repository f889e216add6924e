//! The server's session with all its workers. Any failure ends it, and the next one starts empty.

use super::link::{PendingReply, WorkerLink};
use super::workers::{Workers, reach_all, worker_unavailable};
use crate::budget::Budget;
use crate::cluster::network::{WorkerReply, WorkerRequest};
use crate::cluster::plan::{Tuple, shard_hash, tuple_of};
use crate::error::{Error, ErrorKind, Result};
use crate::store::Fact;
use crate::terms::id::ANY;
use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub struct ClusterSession {
    id: u64,
    /// In the order of the workers' indexes.
    links: Vec<WorkerLink>,
    has_ended: AtomicBool,
}

/// A request that one worker has been sent.
struct SentRequest<'a> {
    link: &'a WorkerLink,
    pending: PendingReply,
    reply: Option<WorkerReply>,
}

/// The error for a request whose session something else has ended.
pub fn session_interrupted() -> Error {
    let message = "the workers are building the closure again, as one was lost or a write was stopped; try again";
    Error::new(ErrorKind::Unavailable, message)
}

impl ClusterSession {
    pub fn start(workers: &Workers) -> Result<Self> {
        // A worker that has had no session yet has the id 0.
        let id = fastrand::u64(1..);
        Ok(Self { id, links: workers.join(id)?, has_ended: AtomicBool::new(false) })
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended.load(Relaxed)
    }

    pub fn end(&self) {
        self.has_ended.store(true, Relaxed);
        for link in &self.links {
            link.close();
        }
    }

    /// For each worker, the facts about its subjects. A goal with no subject goes to all.
    pub fn shares_of(&self, facts: impl Iterator<Item = Fact>) -> Vec<Vec<Tuple>> {
        let workers = self.links.len();
        let mut shares = vec![Vec::new(); workers];
        for fact in facts {
            let subject = fact.row[0];
            if subject == ANY {
                for share in &mut shares {
                    share.push(tuple_of(&fact));
                }
            } else {
                let owner = shard_hash(subject) % workers as u64;
                shares[owner as usize].push(tuple_of(&fact));
            }
        }
        shares
    }

    /// Sends each worker its request, if it has one, and waits for all replies until `may_wait` fails.
    pub fn ask(
        &self,
        requests: impl IntoIterator<Item = Option<WorkerRequest>>,
        budget: &Budget,
        mut may_wait: impl FnMut() -> Result<()>,
    ) -> Result<Vec<WorkerReply>> {
        let mut sent = Vec::new();
        for (link, request) in self.links.iter().zip(requests) {
            let Some(request) = request else { continue };
            let pending = link.send(self.id, request).map_err(|error| self.fail(link, error))?;
            sent.push(SentRequest { link, pending, reply: None });
        }
        // It listens to the workers in turn, since a live one keeps waiting for one that has died.
        while sent.iter().any(|request| request.reply.is_none()) {
            for request in sent.iter_mut().filter(|request| request.reply.is_none()) {
                match self.receive(request, budget)? {
                    WorkerReply::Working => may_wait()?,
                    reply => request.reply = Some(reply),
                }
            }
        }
        let mut replies = Vec::new();
        for SentRequest { link, pending, reply } in sent {
            link.recycle(pending);
            replies.extend(reply);
        }
        Ok(replies)
    }

    /// The worker's next message, unless that tells of a failure.
    fn receive(&self, request: &mut SentRequest<'_>, budget: &Budget) -> Result<WorkerReply> {
        match request.pending.receive() {
            Ok(WorkerReply::TooManyFacts) => {
                // The budget's error names the limit, and so is the better one if there is a limit.
                let over_budget = budget.check_facts(usize::MAX);
                let failure = self.fail(request.link, "it has too many facts");
                Err(over_budget.err().unwrap_or(failure))
            }
            Ok(WorkerReply::Failed(cause)) => Err(self.fail(request.link, cause)),
            Ok(reply) => Ok(reply),
            Err(error) => Err(self.fail(request.link, error)),
        }
    }

    /// Ends the session because a worker has failed, and returns the error to report.
    fn fail(&self, link: &WorkerLink, cause: impl Display) -> Error {
        let error = if self.has_ended() {
            session_interrupted()
        } else {
            worker_unavailable(link.location(), cause)
        };
        self.end();
        let WorkerLink::Process(process) = link else { return error };
        // One worker's death fails the others, so this looks for the one that is really gone.
        let addresses: Vec<String> = self.links.iter().map(|link| link.location().into()).collect();
        let error = reach_all(&addresses, process.secret).err().unwrap_or(error);
        tracing::warn!("{error}");
        error
    }
}
