//! One request as its handler sees it.

use super::body::BodyReader;
use super::negotiate::MediaType;
use super::params::Params;
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use super::routes::{Needs, Route};
use super::server::App;
use crate::budget::Cancel;
use crate::database::{Pattern, ReadOptions, Snapshot};
use crate::demand::Strategy;
use crate::formats::{self, ParseOptions};
use crate::terms::key::Parts;
use axum::http::{HeaderMap, Method, StatusCode, header};
use bytes::Bytes;
use oxiri::Iri;
use percent_encoding::{AsciiSet, CONTROLS};
use std::io::Read;
use std::time::{Duration, Instant};
use tokio::sync::SemaphorePermit;

/// The most bytes of a query, an update or a document of rules, which are held whole.
const MAX_TEXT: u64 = 256 << 20;
/// How long a read may hold up the thread that serves connections.
const TRIAL: Duration = Duration::from_micros(500);

/// What HTTP lets through in a path, and an IRI does not.
const NOT_IN_PATHS: &AsciiSet =
    &CONTROLS.add(b'"').add(b'[').add(b']').add(b'\\').add(b'^').add(b'{').add(b'|').add(b'}');

#[derive(Default)]
pub struct Head {
    pub method: Method,
    /// The path, and the query if there is one.
    pub target: String,
    pub headers: HeaderMap,
}

impl Head {
    pub fn path(&self) -> &str {
        self.target.split_once('?').map_or(&self.target, |parts| parts.0)
    }

    fn query(&self) -> &str {
        self.target.split_once('?').map_or("", |parts| parts.1)
    }
}

pub struct Call {
    pub app: &'static App,
    pub head: Head,
    pub params: Params,
    pub body: BodyReader,
    pub cancel: Cancel,
    pub started: Instant,
    /// The handler must not block. If it fails with 503, it is run again where it may.
    pub is_trial: bool,
    pub write_permit: Option<SemaphorePermit<'static>>,
}

impl Call {
    pub fn new(app: &'static App, head: Head, body: BodyReader, is_trial: bool) -> Self {
        let (params, cancel, started) = (Params::default(), Cancel::default(), Instant::now());
        Self { app, head, params, body, cancel, started, is_trial, write_permit: None }
    }

    /// Fails if the caller may not use the route, or says that its body is too long.
    pub fn admit(&mut self, route: &Route, length: Option<u64>) -> Outcome {
        let settings = &self.app.settings;
        match route.needs {
            Needs::Nothing => {}
            Needs::Read => settings.access.check_read(&self.head.headers)?,
            Needs::Write => self.admit_write()?,
        }
        if length.is_some_and(|length| length > settings.max_body) {
            return Err(formats::too_large(settings.max_body).into());
        }
        Ok(())
    }

    /// Runs the handler from its start. `arrived` is what has been read of the body.
    pub fn run(&mut self, route: &Route, arrived: Bytes, reply: &mut Reply) -> Outcome {
        self.body.put_back(arrived);
        self.params = Params::of(self.head.query())?;
        (route.handler)(self, reply)
    }

    pub fn end_trial(&self) -> Outcome {
        if self.is_trial {
            Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, "this is not quick"))
        } else {
            Ok(())
        }
    }

    /// Writes may take only half the places for work, so that reads go on while they queue.
    pub fn admit_write(&mut self) -> Outcome {
        self.app.settings.access.check_write(&self.head.headers)?;
        self.end_trial()?;
        self.write_permit =
            Some(self.app.writes.try_acquire().map_err(|_| self.app.overloaded("writes"))?);
        Ok(())
    }

    pub fn snapshot(&self) -> Snapshot {
        self.app.database.snapshot()
    }

    /// The request's URL without its parameters.
    pub fn url(&self) -> String {
        let host = self
            .head
            .headers
            .get(header::HOST)
            .and_then(|host| host.to_str().ok())
            .unwrap_or("localhost");
        let path = percent_encoding::utf8_percent_encode(self.head.path(), NOT_IN_PATHS);
        [host, "localhost"]
            .iter()
            .find_map(|host| Iri::parse(format!("http://{host}{path}")).ok())
            .map_or_else(|| "http://localhost/".into(), Iri::into_inner)
    }

    /// What relative IRIs resolve against.
    pub fn base(&self) -> Outcome<String> {
        Ok(self.params.get("base")?.map_or_else(|| self.url(), String::from))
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
        let (strategy, timeout) =
            (self.params.parse("strategy")?.unwrap_or_default(), self.timeout()?);
        if !(self.app.has_closure && matches!(strategy, Strategy::Auto | Strategy::Materialized)) {
            self.end_trial()?;
        }
        Ok(ReadOptions {
            selection: self.params.parse("facts")?.unwrap_or_default(),
            strategy,
            timeout: timeout.into_iter().chain(self.is_trial.then_some(TRIAL)).min(),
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

    pub fn input_options(&self) -> ParseOptions {
        let charset = MediaType::of_body(&self.head.headers).parameter("charset").map(String::from);
        ParseOptions {
            charset,
            max_bytes: self.app.settings.max_body,
            ..self.app.database.read_options()
        }
    }

    /// The body, with its content encoding undone as far as the readers do not tell it by its bytes.
    pub fn input(&mut self) -> Outcome<Box<dyn Read + Send + '_>> {
        let encoding = self
            .head
            .headers
            .get(header::CONTENT_ENCODING)
            .map(|name| String::from_utf8_lossy(name.as_bytes()).to_lowercase());
        match encoding.as_deref().unwrap_or_default() {
            // Some clients put the charset here.
            "" | "identity" | "utf-8" | "gzip" | "x-gzip" | "zstd" | "bzip2" => {
                Ok(Box::new(&mut self.body))
            }
            "deflate" => Ok(formats::decompress("deflate", Box::new(&mut self.body))?),
            other => Err(Problem::new(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                format!("the content encoding {other:?} is not one of gzip, zstd and deflate"),
            )),
        }
    }

    pub fn text(&mut self) -> Outcome<String> {
        let options = self.input_options();
        // A small body can be a large one compressed.
        let max_bytes = options.max_bytes.min(if self.is_trial { 1 << 14 } else { MAX_TEXT });
        let text = formats::read_text(self.input()?, &ParseOptions { max_bytes, ..options });
        text.or_else(|error| self.end_trial().and(Err(error.into())))
    }

    /// The headers of every reply that answers from one version.
    pub fn stamp(&self, snapshot: &Snapshot, reply: &mut Reply) {
        reply.version(snapshot.version());
        reply.timing(self.started);
    }
}
