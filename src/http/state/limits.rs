//! How many requests may be at work, and how long a client may keep one waiting.

use crate::error::Result;
use crate::http::problem::Problem;
use axum::http::StatusCode;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{Semaphore, SemaphorePermit};

/// How long a client may send or take nothing before it is given up on. Unit tests wait it out.
pub const PATIENCE: Duration = Duration::from_secs(if cfg!(test) { 2 } else { 60 });

/// Counts the requests that hold a blocking thread. One too many is refused, never queued.
pub struct Capacity {
    max_requests: usize,
    requests: Semaphore,
    /// Writes may take only half the threads, so that reads go on while writes wait for each other.
    writes: Semaphore,
}

/// One unit of the capacity, which is given back when its last clone is dropped.
#[derive(Clone)]
pub struct Permit {
    _held: Arc<SemaphorePermit<'static>>,
}

/// The permits with which a request may take a blocking thread.
#[derive(Clone)]
pub struct Admission {
    _request: Permit,
    _write: Option<Permit>,
}

impl Capacity {
    pub fn new(max_requests: usize) -> Self {
        Self {
            max_requests,
            requests: Semaphore::new(max_requests),
            writes: Semaphore::new(max_requests.div_ceil(2)),
        }
    }

    /// A write needs this permit as well as its admission.
    pub fn write_permit(&'static self) -> Result<Permit, Problem> {
        acquire(&self.writes, "writes")
    }

    pub fn admit(&'static self, write_permit: Option<Permit>) -> Result<Admission, Problem> {
        Ok(Admission { _request: acquire(&self.requests, "requests")?, _write: write_permit })
    }

    pub fn requests_in_progress(&self) -> usize {
        self.max_requests - self.requests.available_permits()
    }
}

fn acquire(semaphore: &'static Semaphore, what: &str) -> Result<Permit, Problem> {
    match semaphore.try_acquire() {
        Ok(permit) => Ok(Permit { _held: Arc::new(permit) }),
        Err(_) => Err(Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            format!(
                "the server is overloaded, with as many {what} in progress as --max-requests allows; try again"
            ),
        )),
    }
}
