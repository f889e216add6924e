//! Hands each request to a thread that may block, within the limit on concurrent work.
//!
//! The hand-off costs more than a point lookup does. So a small read is first tried where it is, and
//! starts again on a thread of its own if it turns out not to be quick.

use super::body::{BodyReader, PATIENCE};
use super::call::{Call, Head};
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use super::routes::{self, ROUTES, Route};
use super::server::App;
use crate::budget::Cancel;
use crate::error::Result;
use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;
use tokio::sync::oneshot;

/// The longest URL and body that are tried in place.
pub const SMALL: usize = 4096;

/// Stops the work when the server drops the request or its reply, because the client has gone.
pub struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

pub async fn dispatch(app: &'static App, request: Request) -> Response {
    let Some(number) = routes::find(request.method(), request.uri().path()) else {
        return routes::refusal(request.method(), request.uri().path());
    };
    let route = &ROUTES[number];
    let (started, from_script) = (
        Instant::now(),
        request.headers().get("sec-fetch-dest").is_some_and(|value| value == "empty"),
    );
    let mut response =
        respond(app, route, request, started).await.unwrap_or_else(IntoResponse::into_response);
    if response.status() == StatusCode::UNAUTHORIZED {
        // A browser answers a Basic challenge with a dialog of its own, where the console has one.
        let challenges = ["Bearer realm=\"ponens\"", "Basic realm=\"ponens\""]
            .into_iter()
            .take(if from_script { 1 } else { 2 });
        challenges.rev().for_each(|challenge| {
            _ = response
                .headers_mut()
                .append(header::WWW_AUTHENTICATE, HeaderValue::from_static(challenge))
        });
    }
    response
        .headers_mut()
        .insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    app.metrics.record(number, response.status(), started.elapsed());
    response
}

async fn respond(
    app: &'static App,
    route: &'static Route,
    request: Request,
    started: Instant,
) -> Outcome<Response> {
    let (head, body) = request.into_parts();
    let length = body.size_hint().exact();
    let is_small = route.is_quick
        && length.is_some_and(|length| length <= SMALL as u64)
        && head.uri.query().is_none_or(|query| query.len() <= SMALL);
    let (small, body) =
        if is_small { (collect(body).await?, Body::empty()) } else { (Bytes::new(), body) };
    let target = head.uri.path_and_query().map(ToString::to_string).unwrap_or_default();
    let head = Head { method: head.method, target, headers: head.headers };
    let mut call = Call { started, ..Call::new(app, head, BodyReader::new(body), is_small) };
    call.admit(route, length)?;
    if call.is_trial {
        let mut reply = Reply::whole();
        match call.run(route, small.clone(), &mut reply) {
            Err(problem) if problem.status == StatusCode::SERVICE_UNAVAILABLE => {
                call.is_trial = false
            }
            outcome => return outcome.map(|()| reply.into_whole()),
        }
    }

    let permit = app.requests.try_acquire().map_err(|_| app.overloaded("requests"))?;
    let (guard, (sender, receiver)) =
        (Arc::new(CancelOnDrop(call.cancel.clone())), oneshot::channel());
    let mut reply = Reply::streaming(sender, Arc::downgrade(&guard));
    tokio::task::spawn_blocking(move || {
        let outcome = call.run(route, small, &mut reply);
        reply.finish(outcome, (permit, call));
        (app.settings.after_work)();
    });
    receiver.await.map_err(|_| {
        Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "the server failed; nothing was written")
    })
}

async fn collect(body: Body) -> Outcome<Bytes> {
    if body.is_end_stream() {
        return Ok(Bytes::new());
    }
    let bytes = tokio::time::timeout(PATIENCE, axum::body::to_bytes(body, SMALL)).await;
    bytes
        .ok()
        .and_then(Result::ok)
        .ok_or_else(|| Problem::bad_request("the body could not be read"))
}
