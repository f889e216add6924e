//! One request as its handler sees it, and the hand-off to the thread that runs it.

use super::body::BodyReader;
use super::negotiate::MediaType;
use super::params::Params;
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use super::server::App;
use crate::database::{Pattern, ReadOptions, Snapshot};
use crate::eval::Cancel;
use crate::formats;
use crate::terms::Parts;
use axum::extract::Request;
use axum::http::request::Parts as Head;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use oxiri::Iri;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};
use tokio::sync::oneshot;

/// The most bytes of a query, an update or a document of rules, which are held whole.
pub const MAX_TEXT: u64 = 256 << 20;

pub type Handler = fn(&mut Call, &mut Reply) -> Outcome;

pub struct Call {
    pub app: Arc<App>,
    pub head: Head,
    pub params: Params,
    pub body: BodyReader,
    pub cancel: Cancel,
    pub started: Instant,
}

/// Stops the work when the server drops the request because its client has gone.
struct CancelOnDrop(Option<Cancel>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.iter().for_each(|cancel| cancel.store(true, Relaxed));
    }
}

pub async fn dispatch(app: Arc<App>, handler: Handler, request: Request) -> Response {
    let (head, body) = request.into_parts();
    let mut call = Call {
        app,
        head,
        params: Params::default(),
        body: BodyReader::new(body),
        cancel: Cancel::default(),
        started: Instant::now(),
    };
    let mut guard = CancelOnDrop(Some(call.cancel.clone()));
    let (sender, receiver) = oneshot::channel();
    tokio::task::spawn_blocking(move || {
        let mut reply = Reply::new(sender);
        let outcome = call.prepare().and_then(|()| handler(&mut call, &mut reply));
        reply.finish(outcome);
    });
    let response = receiver.await;
    guard.0 = None;
    response.unwrap_or_else(|_| {
        Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "the server failed; nothing was written")
            .into_response()
    })
}

impl Call {
    fn prepare(&mut self) -> Outcome {
        let length = self
            .head
            .headers
            .get(header::CONTENT_LENGTH)
            .and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
        if length.is_some_and(|length| length > self.app.settings.max_body) {
            return Err(formats::too_large(self.app.settings.max_body).into());
        }
        self.params.extend(self.head.uri.query().unwrap_or_default().as_bytes())
    }

    pub fn snapshot(&self) -> Snapshot {
        self.app.database.snapshot()
    }

    /// What relative IRIs resolve against: `base=`, or the request's URL without its parameters.
    pub fn base(&self) -> Outcome<String> {
        let host = self
            .head
            .headers
            .get(header::HOST)
            .and_then(|host| host.to_str().ok())
            .unwrap_or("localhost");
        let own = || {
            Iri::parse(format!("http://{host}{}", self.head.uri.path()))
                .map_or_else(|_| "http://localhost/".into(), Iri::into_inner)
        };
        Ok(self.params.get("base")?.map_or_else(own, String::from))
    }

    pub fn timeout(&self) -> Outcome<Option<Duration>> {
        let seconds = self.params.get("timeout")?.filter(|text| !text.is_empty());
        let parse = |text: &str| {
            text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        };
        let timeout = seconds.map(|text| {
            parse(text).ok_or_else(|| {
                Problem::bad_request(format!("bad timeout={text:?}: it is a number of seconds"))
            })
        });
        // Other servers' clients send 0 for no limit of their own.
        Ok(timeout.transpose()?.filter(|timeout| !timeout.is_zero()))
    }

    pub fn read_options(&self) -> Outcome<ReadOptions> {
        Ok(ReadOptions {
            selection: self.params.parse("facts")?.unwrap_or_default(),
            strategy: self.params.parse("strategy")?.unwrap_or_default(),
            timeout: self.timeout()?,
            cancel: self.cancel.clone(),
        })
    }

    pub fn pattern(&self, snapshot: &Snapshot) -> Outcome<Pattern> {
        Ok(Pattern::parse(
            [self.params.get("s")?, self.params.get("p")?, self.params.get("o")?],
            &snapshot.state.prefixes,
        )?)
    }

    /// The key of the graph that `graph=` names.
    pub fn graph(&self) -> Outcome<Option<String>> {
        let Some(name) = self.params.get("graph")? else { return Ok(None) };
        let iri = name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name);
        Iri::parse(iri).map_err(|error| {
            Problem::bad_request(format!("bad graph={name:?}: it is an absolute IRI ({error})"))
        })?;
        Ok(Some(Parts::Iri(iri).key()))
    }

    pub fn input_options(&self) -> formats::ReadOptions {
        let charset = MediaType::of_body(&self.head.headers).parameter("charset").map(String::from);
        formats::ReadOptions {
            charset,
            max_bytes: self.app.settings.max_body,
            ..self.app.database.read_options()
        }
    }

    pub fn text(&mut self) -> Outcome<String> {
        let options = self.input_options();
        Ok(formats::read_text(
            &mut self.body,
            &formats::ReadOptions { max_bytes: options.max_bytes.min(MAX_TEXT), ..options },
        )?)
    }

    /// The headers of every reply that answers from one version.
    pub fn stamp(&self, snapshot: &Snapshot, reply: &mut Reply) {
        reply.header("ponens-version", snapshot.version());
        reply.header(
            "server-timing",
            format!("total;dur={:.3}", self.started.elapsed().as_secs_f64() * 1e3),
        );
    }
}
