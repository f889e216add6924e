//! The experiment's side of HTTP.

use crate::error::{Error, ErrorKind, Result};
use serde_json::Value;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader};
use ureq::http::{Request, Response};

pub struct Client {
    pub url: String,
    token: Option<String>,
    agent: ureq::Agent,
}

/// A reply of lines, whatever their order.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Answers {
    pub lines: u64,
    hash: u64,
}

impl Client {
    pub fn new(url: &str, token: Option<String>) -> Self {
        let agent = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_redirects(0)
            .build()
            .into();
        Self {
            url: [if url.contains("://") { "" } else { "http://" }, url.trim_end_matches('/')]
                .concat(),
            token,
            agent,
        }
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::Io, format!("the server at {}: {cause}", self.url))
    }

    fn send(
        &self,
        method: &str,
        path: &str,
        params: &[(&str, &str)],
        body: &str,
    ) -> Result<Response<ureq::Body>> {
        let encoded = |(name, value): &(&str, &str)| {
            format!(
                "{name}={}",
                percent_encoding::utf8_percent_encode(value, percent_encoding::NON_ALPHANUMERIC)
            )
        };
        let uri = format!(
            "{}{path}?{}",
            self.url,
            params.iter().map(encoded).collect::<Vec<_>>().join("&")
        );
        let request = Request::builder()
            .method(method)
            .uri(uri)
            .header("accept", "text/tab-separated-values, application/n-triples");
        let request = self.token.iter().fold(request, |request, token| {
            request.header("authorization", format!("Bearer {token}"))
        });
        let sent = match method {
            "GET" => request.body(()).map(|request| self.agent.run(request)),
            _ => request
                .header("content-type", "text/turtle")
                .body(body)
                .map(|request| self.agent.run(request)),
        };
        let mut response = sent.map_err(|error| self.failure(error))?.map_err(|error| {
            self.failure(format_args!("{error}; is `ponens serve` running there?"))
        })?;
        if response.status().is_success() {
            return Ok(response);
        }
        let problem: Value =
            serde_json::from_reader(response.body_mut().as_reader()).unwrap_or_default();
        Err(self.failure(format_args!(
            "{path} answered {}: {}",
            response.status(),
            problem["detail"].as_str().unwrap_or("no detail")
        )))
    }

    pub fn json(
        &self,
        method: &str,
        path: &str,
        params: &[(&str, &str)],
        body: &str,
    ) -> Result<Value> {
        serde_json::from_reader(BufReader::new(
            self.send(method, path, params, body)?.into_body().into_reader(),
        ))
        .map_err(|error| self.failure(error))
    }

    /// The answers, and how many facts were derived for them if the reply says.
    pub fn answers(&self, path: &str, params: &[(&str, &str)]) -> Result<(Answers, Option<u64>)> {
        let response = self.send("GET", path, params, "")?;
        let derived = response
            .headers()
            .get("ponens-derived")
            .and_then(|count| count.to_str().ok()?.parse().ok());
        let mut answers = Answers::default();
        // The results of a query start with the names of its variables.
        for line in BufReader::new(response.into_body().into_reader())
            .split(b'\n')
            .skip(usize::from(path == "/sparql"))
        {
            let mut hasher = DefaultHasher::new();
            line.map_err(|error| self.failure(error))?.hash(&mut hasher);
            answers = Answers {
                lines: answers.lines + 1,
                hash: answers.hash.wrapping_add(hasher.finish()),
            };
        }
        Ok((answers, derived))
    }
}
