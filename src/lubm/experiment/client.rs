//! The experiment's side of HTTP.

use crate::error::{Error, ErrorKind, Result};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader};
use ureq::http::{Method, Request, Response};

/// The name and the value of a parameter in a query string.
pub type UrlParameter<'a> = (&'a str, &'a str);

pub struct ExperimentClient {
    url: String,
    token: Option<String>,
    agent: ureq::Agent,
}

/// Stands for the lines of a reply, whatever their order, so that replies can be compared.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct AnswerDigest {
    pub lines: u64,
    hash: u64,
}

impl AnswerDigest {
    fn add(&mut self, line: &[u8]) {
        let mut hasher = DefaultHasher::new();
        line.hash(&mut hasher);
        self.lines += 1;
        self.hash = self.hash.wrapping_add(hasher.finish());
    }
}

pub struct DigestedReply {
    pub answers: AnswerDigest,
    /// How many facts were derived for the answers, if the reply says.
    pub derived: Option<u64>,
}

impl ExperimentClient {
    pub fn new(url: &str, token: Option<String>) -> Self {
        let agent = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_redirects(0)
            .build()
            .into();
        let scheme = if url.contains("://") { "" } else { "http://" };
        Self { url: format!("{scheme}{}", url.trim_end_matches('/')), token, agent }
    }

    pub fn stats(&self) -> Result<Value> {
        self.json(Method::GET, "/stats", &[], "")
    }

    /// Sends a request whose reply is JSON.
    pub fn json(
        &self,
        method: Method,
        path: &str,
        parameters: &[UrlParameter<'_>],
        body: &str,
    ) -> Result<Value> {
        let response = self.send(method, path, parameters, body)?;
        let body = BufReader::new(response.into_body().into_reader());
        serde_json::from_reader(body).map_err(|error| self.failure(error))
    }

    /// Sends a request whose reply has an answer on each line.
    pub fn answers(&self, path: &str, parameters: &[UrlParameter<'_>]) -> Result<DigestedReply> {
        let response = self.send(Method::GET, path, parameters, "")?;
        let derived = response.headers().get("ponens-derived");
        let derived = derived.and_then(|count| count.to_str().ok()?.parse().ok());
        // The results of a query start with the names of its variables.
        let heading_lines = if path == "/sparql" { 1 } else { 0 };
        let body = BufReader::new(response.into_body().into_reader());
        let mut answers = AnswerDigest::default();
        for line in body.split(b'\n').skip(heading_lines) {
            answers.add(&line.map_err(|error| self.failure(error))?);
        }
        Ok(DigestedReply { answers, derived })
    }

    /// Fails unless the reply's status is one of success.
    fn send(
        &self,
        method: Method,
        path: &str,
        parameters: &[UrlParameter<'_>],
        body: &str,
    ) -> Result<Response<ureq::Body>> {
        let mut request = Request::builder()
            .method(&method)
            .uri(format!("{}{path}?{}", self.url, query_string(parameters)))
            .header("accept", "text/tab-separated-values, application/n-triples");
        if let Some(token) = &self.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let sent = if method == Method::GET {
            self.agent.run(request.body(()).map_err(|error| self.failure(error))?)
        } else {
            let request = request.header("content-type", "text/turtle");
            self.agent.run(request.body(body).map_err(|error| self.failure(error))?)
        };
        let response = sent.map_err(|error| {
            self.failure(format_args!("{error}; is `ponens serve` running there?"))
        })?;
        if !response.status().is_success() {
            return Err(self.refusal(path, response));
        }
        Ok(response)
    }

    fn refusal(&self, path: &str, mut response: Response<ureq::Body>) -> Error {
        let problem: Value =
            serde_json::from_reader(response.body_mut().as_reader()).unwrap_or_default();
        let detail = problem["detail"].as_str().unwrap_or("no detail");
        self.failure(format_args!("{path} answered {}: {detail}", response.status()))
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::Io, format!("the server at {}: {cause}", self.url))
    }
}

fn query_string(parameters: &[UrlParameter<'_>]) -> String {
    let pairs: Vec<String> = parameters
        .iter()
        .map(|(name, value)| format!("{name}={}", utf8_percent_encode(value, NON_ALPHANUMERIC)))
        .collect();
    pairs.join("&")
}
