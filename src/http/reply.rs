//! A reply as a blocking writer. A small one is sent whole, so an error can still set its status. A
//! large one is streamed, and an error then cuts the connection, so that it never looks complete.

use super::body::PATIENCE;
use super::dispatch::CancelOnDrop;
use super::headers::{Headers, Value};
use super::problem::Outcome;
use crate::demand::Strategy;
use crate::error::{Error, ErrorKind};
use axum::body::Body;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use std::io::{self, Write};
use std::sync::Weak;
use std::time::Instant;
use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot};

const CHUNK: usize = 256 << 10;

pub struct Reply {
    pub status: StatusCode,
    headers: Headers,
    pending: Vec<u8>,
    outlet: Outlet,
}

enum Outlet {
    /// The reply cannot be streamed.
    Whole,
    /// Until the status and headers are sent. A stream keeps the request's guard alive.
    Head(oneshot::Sender<Response>, Weak<CancelOnDrop>),
    /// After that. `None` in it marks the proper end.
    Stream(mpsc::Sender<Option<Bytes>>),
}

impl Reply {
    pub fn whole() -> Self {
        Self {
            status: StatusCode::OK,
            headers: Headers::default(),
            pending: Vec::new(),
            outlet: Outlet::Whole,
        }
    }

    pub fn streaming(head: oneshot::Sender<Response>, guard: Weak<CancelOnDrop>) -> Self {
        Self { outlet: Outlet::Head(head, guard), ..Self::whole() }
    }

    /// `name` is in lower case.
    pub fn header(&mut self, name: &'static str, value: &'static str) {
        self.headers.set(name, Value::Text(value));
    }

    pub fn version(&mut self, version: u64) {
        self.headers.set("ponens-version", Value::Number(version));
    }

    pub fn timing(&mut self, started: Instant) {
        self.headers.set("server-timing", Value::Timing(started.elapsed()));
    }

    pub fn media_type(&mut self, name: &'static str) {
        let value =
            if name.starts_with("text/") { Value::TextType(name) } else { Value::Text(name) };
        self.headers.set("content-type", value);
    }

    /// Says how the answer was found. This is too late once a reply has begun to stream.
    pub fn effort(&mut self, (strategy, derived): (Strategy, usize)) {
        self.header("ponens-strategy", strategy.name());
        self.headers.set("ponens-derived", Value::Number(derived as u64));
    }

    /// What is not known is left out of an object.
    pub fn json(&mut self, mut value: serde_json::Value) -> Outcome {
        value
            .as_object_mut()
            .into_iter()
            .for_each(|fields| fields.retain(|_, field| !field.is_null()));
        self.media_type("application/json");
        Ok(self.write_all(format!("{value}\n").as_bytes())?)
    }

    /// Sends a body that goes on after the handler has returned.
    pub fn hand_over(&mut self, body: Body) {
        if let Outlet::Head(head, _) = std::mem::replace(&mut self.outlet, Outlet::Whole) {
            drop(head.send(self.response(body)));
        }
    }

    /// The headers and the body of a reply that is not streamed.
    pub fn parts(&self) -> (&Headers, &[u8]) {
        (&self.headers, &self.pending)
    }

    pub fn into_whole(mut self) -> Response {
        let pending = std::mem::take(&mut self.pending);
        self.response(pending.into())
    }

    /// `permits` are given back before the client can send its next request.
    pub fn finish(mut self, outcome: Outcome, permits: impl Sized) {
        let pending = std::mem::take(&mut self.pending);
        if let (Outlet::Stream(_), Ok(())) = (&self.outlet, &outcome) {
            let sent = self.send(Some(pending.into()));
            drop(permits);
            return drop(sent.and_then(|()| self.send(None)));
        }
        drop(permits);
        match (std::mem::replace(&mut self.outlet, Outlet::Whole), outcome) {
            (Outlet::Head(head, _), Ok(())) => drop(head.send(self.response(pending.into()))),
            (Outlet::Head(head, _), Err(problem)) => drop(head.send(problem.into_response())),
            (_, Err(problem)) => tracing::debug!(detail = ?problem.detail, "a reply was cut short"),
            (_, Ok(())) => {}
        }
    }

    fn response(&mut self, body: Body) -> Response {
        let mut response = Response::new(body);
        (*response.status_mut(), *response.headers_mut()) = (self.status, self.headers.to_map());
        response
    }

    fn send(&mut self, chunk: Option<Bytes>) -> io::Result<()> {
        if let Outlet::Head(_, guard) = &self.outlet {
            let (sender, receiver) = mpsc::channel(4);
            let chunks =
                futures_util::stream::unfold(Some((receiver, guard.upgrade())), |state| async {
                    let mut state = state?;
                    match state.0.recv().await {
                        Some(chunk) => Some((Ok(chunk?), Some(state))),
                        None => Some((Err(io::Error::other("the reply was cut short")), None)),
                    }
                });
            self.hand_over(Body::from_stream(futures_util::StreamExt::fuse(chunks)));
            self.outlet = Outlet::Stream(sender);
        }
        let is_sent = matches!(&self.outlet, Outlet::Stream(stream) if Handle::current().block_on(stream.send_timeout(chunk, PATIENCE)).is_ok());
        is_sent
            .then_some(())
            .ok_or_else(|| Error::new(ErrorKind::Interrupted, "the client stopped reading").into())
    }
}

impl Write for Reply {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(bytes);
        if self.pending.len() >= CHUNK {
            let chunk = std::mem::replace(&mut self.pending, Vec::with_capacity(CHUNK + CHUNK / 4));
            self.send(Some(chunk.into()))?;
        }
        Ok(bytes.len())
    }

    /// Serialisers flush when they end, which must not start a stream.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
