//! Limits on one piece of work, and the counting that enforces them.

use super::flow::{Flow, Stop};
use crate::error::{Error, ErrorKind, Result};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// Set to stop the work, as when its client has gone.
pub type Cancel = Arc<AtomicBool>;

/// Shared by all threads of one transaction or query. Once one stops, all do.
pub struct Budget {
    started: Instant,
    timeout: Option<Duration>,
    cancel: Cancel,
    pub max_facts: usize,
    failure: OnceLock<Error>,
}

impl Budget {
    pub fn new(timeout: Option<Duration>, max_facts: usize, cancel: Cancel) -> Self {
        Self { started: Instant::now(), timeout, cancel, max_facts, failure: OnceLock::new() }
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
