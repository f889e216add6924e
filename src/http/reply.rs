//! A reply as a blocking writer. A small one is sent whole, so an error can still set its status. A
//! large one is streamed, and an error then cuts the connection, so that it never looks complete.

use super::body::PATIENCE;
use super::problem::Outcome;
use crate::demand::Strategy;
use crate::error::{Error, ErrorKind};
use axum::body::Body;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use std::io::{self, Write};
use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot};

const CHUNK: usize = 256 << 10;

pub struct Reply {
    pub status: StatusCode,
    headers: HeaderMap,
    pending: Vec<u8>,
    /// Until the status and headers are sent.
    head: Option<oneshot::Sender<Response>>,
    /// After that. `None` in it marks the proper end.
    stream: Option<mpsc::Sender<Option<Bytes>>>,
}

impl Reply {
    pub fn new(head: oneshot::Sender<Response>) -> Self {
        Self {
            status: StatusCode::OK,
            headers: HeaderMap::new(),
            pending: Vec::new(),
            head: Some(head),
            stream: None,
        }
    }

    /// `name` is in lower case. A value that is not fit for a header is left out.
    pub fn header(&mut self, name: &'static str, value: impl TryInto<HeaderValue>) {
        if let Ok(value) = value.try_into() {
            self.headers.insert(HeaderName::from_static(name), value);
        }
    }

    pub fn media_type(&mut self, name: &'static str) {
        let value = if name.starts_with("text/") {
            format!("{name}; charset=utf-8").try_into()
        } else {
            Ok(HeaderValue::from_static(name))
        };
        self.headers.extend(value.ok().map(|value| (header::CONTENT_TYPE, value)));
    }

    /// Says how the answer was found. This is too late once a reply has begun to stream.
    pub fn effort(&mut self, (strategy, derived): (Strategy, usize)) {
        self.header("ponens-strategy", strategy.name());
        self.header("ponens-derived", derived);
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
        if let Some(head) = self.head.take() {
            drop(head.send(self.response(body)));
        }
    }

    pub fn finish(mut self, outcome: Outcome) {
        let pending = std::mem::take(&mut self.pending);
        match (self.head.take(), outcome) {
            (Some(head), Ok(())) => drop(head.send(self.response(pending.into()))),
            (Some(head), Err(problem)) => drop(head.send(problem.into_response())),
            (None, Ok(())) => drop(self.send(Some(pending.into())).and_then(|()| self.send(None))),
            (None, Err(problem)) => {
                tracing::warn!(detail = ?problem.detail, "a reply was cut short")
            }
        }
    }

    fn response(&mut self, body: Body) -> Response {
        let mut response = Response::new(body);
        (*response.status_mut(), *response.headers_mut()) =
            (self.status, std::mem::take(&mut self.headers));
        response
    }

    fn send(&mut self, chunk: Option<Bytes>) -> io::Result<()> {
        if let Some(head) = self.head.take() {
            let (sender, receiver) = mpsc::channel(4);
            let chunks = futures_util::stream::unfold(Some(receiver), |receiver| async {
                let mut receiver = receiver?;
                match receiver.recv().await {
                    Some(chunk) => Some((Ok(chunk?), Some(receiver))),
                    None => Some((Err(io::Error::other("the reply was cut short")), None)),
                }
            });
            drop(
                head.send(self.response(Body::from_stream(futures_util::StreamExt::fuse(chunks)))),
            );
            self.stream = Some(sender);
        }
        let sent = self
            .stream
            .as_ref()
            .map(|stream| Handle::current().block_on(stream.send_timeout(chunk, PATIENCE)));
        sent.transpose()
            .map(drop)
            .map_err(|_| Error::new(ErrorKind::Interrupted, "the client stopped reading").into())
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
