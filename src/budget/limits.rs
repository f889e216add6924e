//! Limits on one piece of work, and the counting that enforces them.

use super::flow::{Flow, Stop};
use super::ledger::{Ledger, Purpose};
use crate::error::{Error, ErrorKind, Result};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// Set to stop the work, as when its client has gone.
pub type Cancel = Arc<AtomicBool>;

/// How many bytes a thread works through between two looks at the clock.
const BYTES_BETWEEN_LOOKS: usize = 256 << 10;

/// What the smallest step of work counts as.
pub(super) const BYTES_PER_STEP: usize = 32;

/// The part of a fact's memory that a term made up for it may take.
const TERM_BYTES_PER_FACT: usize = 64;

thread_local! {
    /// The bytes since this thread's last look, for whichever budgets they were.
    static WORKED: Cell<usize> = const { Cell::new(0) };
}

/// Shared by all threads of one transaction or query. Once one stops, all do.
pub struct Budget {
    started: Instant,
    timeout: Option<Duration>,
    cancel: Cancel,
    pub max_facts: usize,
    /// One for each `Purpose`, in its order.
    ledgers: [Ledger; 4],
    failure: OnceLock<Error>,
}

impl Budget {
    /// It has no limit on memory.
    pub fn new(timeout: Option<Duration>, max_facts: usize, cancel: Cancel) -> Self {
        let ledgers = [usize::MAX; 4].map(Ledger::new);
        Self {
            started: Instant::now(),
            timeout,
            cancel,
            max_facts,
            ledgers,
            failure: OnceLock::new(),
        }
    }

    /// Limits the memory of each query, and that of the whole request for each other purpose.
    pub fn with_memory(self, query: usize, request: usize) -> Self {
        let facts = self.max_facts.saturating_mul(TERM_BYTES_PER_FACT).max(request);
        Self { ledgers: [query, request, request, facts].map(Ledger::new), ..self }
    }

    pub(super) fn ledger(&self, purpose: Purpose) -> &Ledger {
        &self.ledgers[purpose as usize]
    }

    /// Gives back all that a query has taken, so that the next of the request has as much.
    pub fn end_query(&mut self) {
        *self.ledgers[Purpose::Query as usize].used.get_mut() = 0;
    }

    pub fn unlimited() -> Self {
        Self::new(None, usize::MAX, Cancel::default())
    }

    /// Fails if the time is up, the work is cancelled, or another thread has failed.
    pub fn check(&self) -> Result<()> {
        if let Some(timeout) = self.timeout
            && self.started.elapsed() >= timeout
        {
            let message = format!("timed out after {} s; see --timeout", timeout.as_secs_f64());
            self.fail(Error::new(ErrorKind::Interrupted, message));
        } else if self.cancel.load(Relaxed) {
            self.fail(Error::new(ErrorKind::Interrupted, "the request was cancelled"));
        }
        self.outcome()
    }

    /// Counts a step that reads or writes this many bytes, and now and then looks at the clock. It is for
    /// work whose cost the number of rows does not tell.
    #[inline]
    pub fn work(&self, bytes: usize) -> Flow {
        let worked = WORKED.get() + BYTES_PER_STEP + bytes;
        WORKED.set(worked);
        if worked >= BYTES_BETWEEN_LOOKS {
            return self.look_at_clock();
        }
        self.flow()
    }

    #[cold]
    fn look_at_clock(&self) -> Flow {
        WORKED.set(0);
        self.check().map_err(|_| Stop::Failed)
    }

    /// Whether the work may go on, without a look at the clock.
    #[inline]
    pub fn flow(&self) -> Flow {
        if self.failure.get().is_some() { Err(Stop::Failed) } else { Ok(()) }
    }

    #[cfg(feature = "cluster")]
    pub fn is_cancelled(&self) -> bool {
        self.cancel.load(Relaxed)
    }

    /// The failure so far, without a look at the clock.
    pub fn outcome(&self) -> Result<()> {
        match self.failure.get() {
            Some(error) => Err(error.clone()),
            None => Ok(()),
        }
    }

    /// Ends the work with this error, unless an earlier one has ended it.
    pub fn fail(&self, error: Error) -> Stop {
        self.failure.get_or_init(|| error);
        Stop::Failed
    }

    /// The error behind work that stopped, or else `Ok`: stopping early is no failure.
    pub fn conclude(&self, _work: Flow) -> Result<()> {
        self.outcome()
    }

    /// The result of work that has no reason to stop early but a failure.
    pub fn finish<T>(&self, work: Flow<T>) -> Result<T> {
        self.outcome()?;
        work.map_err(|_| Error::new(ErrorKind::Interrupted, "the work stopped before its end"))
    }

    /// Fails if `derived` facts are too many.
    pub fn check_facts(&self, derived: usize) -> Result<()> {
        if derived > self.max_facts {
            return Err(self.too_many_facts());
        }
        self.outcome()
    }

    /// Fails the work for deriving too much, and returns its first failure.
    pub fn too_many_facts(&self) -> Error {
        let message = format!(
            "the rules derive more than {} facts, the limit that --max-facts sets; does a rule invent values without end?",
            self.max_facts
        );
        self.failure.get_or_init(|| Error::new(ErrorKind::BadRules, message)).clone()
    }
}
