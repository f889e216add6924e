//! Discards what is left of a body that no one reads to its end.
//!
//! Many clients read no reply until they have sent everything. If the server closed the connection on
//! them, they would see a reset in place of the error.

use crate::error::Result;
use crate::http::state::PATIENCE;
use axum::body::{Body, HttpBody};
use axum::extract::Request;
use bytes::Bytes;
use futures_util::StreamExt;
use hyper::body::{Frame, SizeHint};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};
use tokio::runtime::Handle;

/// How long the rest of a body is waited for.
const LINGER: Duration = Duration::from_secs(PATIENCE.as_secs() / 2);

pub fn linger(request: Request) -> Request {
    if request.body().is_end_stream() {
        return request;
    }
    request.map(|body| {
        Body::new(LingeringBody { body, flow: BodyFlow::Flowing, runtime: Handle::current() })
    })
}

struct LingeringBody {
    body: Body,
    flow: BodyFlow,
    /// The body may be dropped on a thread that knows no runtime.
    runtime: Handle,
}

#[derive(Clone, Copy)]
enum BodyFlow {
    Flowing,
    SilentSince(Instant),
    Ended,
}

impl HttpBody for LingeringBody {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        self.flow = match (&frame, self.flow) {
            (Poll::Ready(Some(Ok(_))), _) => BodyFlow::Flowing,
            (Poll::Ready(Some(Err(_)) | None), _) => BodyFlow::Ended,
            (Poll::Pending, BodyFlow::Flowing) => BodyFlow::SilentSince(Instant::now()),
            (Poll::Pending, unchanged) => unchanged,
        };
        frame
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for LingeringBody {
    fn drop(&mut self) {
        let may_bring_more = match self.flow {
            BodyFlow::Flowing => true,
            // A client that was given up on for its silence gets no more time.
            BodyFlow::SilentSince(since) => since.elapsed() < LINGER,
            BodyFlow::Ended => false,
        };
        if may_bring_more {
            self.runtime.spawn(discard(std::mem::take(&mut self.body)));
        }
    }
}

async fn discard(body: Body) {
    let mut rest = body.into_data_stream();
    let to_the_end = async { while let Some(Ok(_)) = rest.next().await {} };
    _ = tokio::time::timeout(LINGER, to_the_end).await;
}
