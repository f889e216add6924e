//! The extractor through which a handler runs its work.
//!
//! Work keeps its admission for as long as it has its thread, even after its client has gone. So
//! there are never more busy threads than `--max-requests`.

use super::halt::Halt;
use super::turn::Turn;
use crate::budget::Cancel;
use crate::error::Result;
use crate::http::problem::Problem;
use crate::http::reply::{Delivery, ReplyWriter};
use crate::http::state::{Admission, ServerState};
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::response::Response;
use std::convert::Infallible;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;
use tokio::sync::oneshot;

/// The longest query string, and the longest body, of a request that is tried inline.
pub const MAX_INLINE_BYTES: usize = 4096;

pub struct Scheduler {
    state: &'static ServerState,
    started: Instant,
    /// The layer for limits has admitted every request but those that may be tried inline.
    admission: Option<Admission>,
}

impl FromRequestParts<&'static ServerState> for Scheduler {
    type Rejection = Infallible;

    async fn from_request_parts(
        parts: &mut Parts,
        state: &&'static ServerState,
    ) -> Result<Self, Infallible> {
        Ok(Self { state, started: Instant::now(), admission: parts.extensions.remove() })
    }
}

impl Scheduler {
    /// Whether the route allows an inline attempt, and the request is small enough for one.
    pub fn may_run_inline(&self) -> bool {
        self.admission.is_none()
    }

    /// Tries the work inline if that is allowed, and runs it from its start on a blocking thread if
    /// it does not finish there.
    pub async fn run_inline_first(
        self,
        mut work: impl FnMut(&Turn, &mut ReplyWriter) -> Result<(), Halt> + Send + 'static,
    ) -> Result<Response, Problem> {
        if self.may_run_inline() {
            let mut reply = ReplyWriter::buffered(self.started);
            match work(&Turn::Inline, &mut reply) {
                Ok(()) => return Ok(reply.into_response()),
                Err(Halt::Failed(problem)) => return Err(problem),
                Err(Halt::Interrupted(_) | Halt::NeedsThread) => {}
            }
        }
        self.run(work).await
    }

    /// Runs the work on a blocking thread, and returns as soon as its reply begins. The work is
    /// cancelled when the client goes.
    pub fn run(
        self,
        work: impl FnOnce(&Turn, &mut ReplyWriter) -> Result<(), Halt> + Send + 'static,
    ) -> impl Future<Output = Result<Response, Problem>> {
        // With the box, what follows is compiled once and not for each handler.
        self.run_boxed(Box::new(work))
    }

    async fn run_boxed(self, work: BoxedWork) -> Result<Response, Problem> {
        let admission = match self.admission {
            Some(admission) => admission,
            None => self.state.capacity.admit(None)?,
        };
        let guard = CancelOnDrop(Cancel::default());
        let turn = Turn::Blocking(guard.0.clone());
        let (sender, receiver) = oneshot::channel();
        tokio::task::spawn_blocking(move || {
            let mut reply = ReplyWriter::streaming(self.started, sender);
            let outcome = match work(&turn, &mut reply) {
                Ok(()) => Ok(()),
                Err(Halt::Failed(problem)) => Err(problem),
                Err(Halt::Interrupted(error)) => Err(error.into()),
                // Only an inline turn asks for a thread.
                Err(Halt::NeedsThread) => Err(Problem::internal()),
            };
            reply.finish(outcome, admission);
            (self.state.settings.after_work)();
        });
        match receiver.await {
            Ok(Delivery::Whole(response)) => Ok(response),
            Ok(Delivery::Streamed(response)) => Ok(response.map(|chunks| chunks.into_body(guard))),
            Ok(Delivery::Failed(problem)) => Err(problem),
            // The work panicked.
            Err(_) => Err(Problem::internal()),
        }
    }
}

type BoxedWork = Box<dyn FnOnce(&Turn, &mut ReplyWriter) -> Result<(), Halt> + Send>;

/// Stops the work when the server drops the request or its reply, because the client has gone.
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}
