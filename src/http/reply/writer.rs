//! A reply as a blocking writer. A small one is sent whole, so an error can still set its status. A
//! large one is streamed, and an error then cuts the connection, so that it never looks complete.
//!
//! The status and the headers leave with the first chunk. Setting one after that has no effect.

use super::headers::{
    PONENS_DERIVED, PONENS_STRATEGY, PONENS_VERSION, SERVER_TIMING, ascii, content_type,
    server_timing,
};
use super::stream::{self, ChunkReceiver, ChunkSender};
use super::warning::add_warning;
use crate::compile::WarningKind;
use crate::demand::Strategy;
use crate::error::{Error, ErrorKind, Result};
use crate::http::problem::Problem;
use crate::http::state::Admission;
use axum::body::Body;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::response::Response;
use std::io::{self, Write};
use std::mem;
use std::time::{Duration, Instant};
use tokio::sync::oneshot;

/// A reply is streamed once it has this many bytes.
const CHUNK: usize = 256 << 10;

/// The room that a point lookup needs, with the headers that the layers add.
const USUAL_BYTES: usize = 512;
const USUAL_HEADERS: usize = 10;

pub struct ReplyWriter {
    status: StatusCode,
    headers: HeaderMap,
    unsent: Vec<u8>,
    started: Instant,
    destination: Destination,
}

enum Destination {
    /// The reply stays in the writer, and so must be smaller than a chunk.
    Buffer,
    /// Nothing has been sent yet, and the handler waits.
    Handler(oneshot::Sender<Delivery>),
    /// The status and the headers have been sent.
    Client(ChunkSender),
}

/// What a blocking thread gives to the handler that waits for it.
pub enum Delivery {
    Whole(Response),
    Streamed(Response<ChunkReceiver>),
    Failed(Problem),
}

impl ReplyWriter {
    /// A writer that never blocks, and ends with `into_response`. A write that would have to be
    /// streamed fails as interrupted.
    pub fn buffered(started: Instant) -> Self {
        Self::new(started, Destination::Buffer)
    }

    /// A writer for a blocking thread, which ends with `finish`.
    pub fn streaming(started: Instant, handler: oneshot::Sender<Delivery>) -> Self {
        Self::new(started, Destination::Handler(handler))
    }

    fn new(started: Instant, destination: Destination) -> Self {
        Self {
            status: StatusCode::OK,
            headers: HeaderMap::with_capacity(USUAL_HEADERS),
            unsent: Vec::with_capacity(USUAL_BYTES),
            started,
            destination,
        }
    }

    /// The time since the request reached its handler.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn set_status(&mut self, status: StatusCode) {
        self.status = status;
    }

    pub fn set_header(&mut self, name: HeaderName, value: &'static str) {
        self.headers.insert(name, HeaderValue::from_static(value));
    }

    pub fn set_media_type(&mut self, media_type: &'static str) {
        self.headers.insert(header::CONTENT_TYPE, content_type(media_type));
    }

    /// Sets a media type that was chosen by `Accept`, and tells caches so.
    pub fn set_negotiated_type(&mut self, media_type: &'static str) {
        self.set_media_type(media_type);
        self.set_header(header::VARY, "accept");
    }

    pub fn set_entity_tag(&mut self, tag: &str) {
        self.headers.insert(header::ETAG, ascii(tag.into()));
    }

    /// Makes the reply a 304, which has no body to describe. `tag` is the one that the client has.
    pub fn set_not_modified(&mut self, tag: &str) {
        self.status = StatusCode::NOT_MODIFIED;
        self.set_entity_tag(tag);
        self.headers.remove(header::CONTENT_TYPE);
        self.headers.append(header::VARY, HeaderValue::from_static("accept-encoding"));
    }

    pub fn warn(&mut self, kind: WarningKind, subject: &str) {
        add_warning(&mut self.headers, kind, subject);
    }

    /// Whether writing so many bytes sends a chunk. The headers leave with the first.
    pub fn fills_chunk(&self, bytes: usize) -> bool {
        self.unsent.len() + bytes >= CHUNK
    }

    pub fn set_version(&mut self, version: u64) {
        self.headers.insert(PONENS_VERSION, version.into());
    }

    /// Says how long the request has taken so far.
    pub fn set_timing(&mut self) {
        self.headers.insert(SERVER_TIMING, server_timing(self.elapsed()));
    }

    /// Says which strategy found the answer, and how many facts it derived.
    pub fn set_effort(&mut self, strategy: Strategy, derived: usize) {
        self.set_header(PONENS_STRATEGY, strategy.name());
        self.headers.insert(PONENS_DERIVED, derived.into());
    }

    /// Writes a whole reply of JSON. The fields of an object that are not known are left out.
    pub fn write_json(&mut self, mut value: serde_json::Value) -> io::Result<()> {
        if let Some(fields) = value.as_object_mut() {
            fields.retain(|_, field| !field.is_null());
        }
        self.set_media_type("application/json");
        self.write_all(format!("{value}\n").as_bytes())
    }

    pub fn into_response(mut self) -> Response {
        let body = Body::from(mem::take(&mut self.unsent));
        self.take_head(body)
    }

    /// Sends what is left. The admission is given back before the client can see the end of the reply,
    /// so that its next request is not refused on account of this one.
    ///
    /// A send fails only if the client has gone, and then there is no one to tell.
    pub fn finish(mut self, outcome: Result<(), Problem>, admission: Admission) {
        match (mem::replace(&mut self.destination, Destination::Buffer), outcome) {
            (Destination::Handler(handler), outcome) => {
                drop(admission);
                let delivery = match outcome {
                    Ok(()) => Delivery::Whole(self.into_response()),
                    Err(problem) => Delivery::Failed(problem),
                };
                drop(handler.send(delivery));
            }
            (Destination::Client(client), Ok(())) => {
                if client.send(self.unsent).is_ok() {
                    drop(admission);
                    drop(client.end());
                }
            }
            (Destination::Client(client), Err(problem)) => {
                drop(admission);
                drop(client);
                tracing::debug!(detail = ?problem.detail(), "a reply was cut short");
            }
            (Destination::Buffer, _) => {}
        }
    }

    fn take_head<B>(&mut self, body: B) -> Response<B> {
        let mut response = Response::new(body);
        *response.status_mut() = self.status;
        *response.headers_mut() = mem::take(&mut self.headers);
        response
    }

    fn send_chunk(&mut self) -> io::Result<()> {
        let client = match mem::replace(&mut self.destination, Destination::Buffer) {
            Destination::Buffer => {
                let message = "the reply is too large to be sent whole";
                return Err(Error::new(ErrorKind::Interrupted, message).into());
            }
            Destination::Handler(handler) => {
                let (client, chunks) = stream::channel();
                // If the handler has gone, the chunks go with this, and the send below fails.
                drop(handler.send(Delivery::Streamed(self.take_head(chunks))));
                client
            }
            Destination::Client(client) => client,
        };
        let chunk = mem::replace(&mut self.unsent, Vec::with_capacity(CHUNK + CHUNK / 4));
        let sent = client.send(chunk);
        self.destination = Destination::Client(client);
        sent
    }
}

impl Write for ReplyWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unsent.extend_from_slice(bytes);
        if self.unsent.len() >= CHUNK {
            self.send_chunk()?;
        }
        Ok(bytes.len())
    }

    /// Serialisers flush when they end, which must not start a stream.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
