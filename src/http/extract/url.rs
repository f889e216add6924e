//! The URL of a request, which names graphs and is the base of relative IRIs.

use super::params::Params;
use crate::error::Result;
use crate::http::problem::Problem;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderValue, Uri, header};
use oxiri::Iri;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use std::convert::Infallible;

/// What HTTP lets through in a path, and an IRI does not.
const NOT_IN_PATHS: &AsciiSet =
    &CONTROLS.add(b'"').add(b'[').add(b']').add(b'\\').add(b'^').add(b'{').add(b'|').add(b'}');

pub struct RequestUrl {
    host: Option<HeaderValue>,
    uri: Uri,
}

impl<S: Sync> FromRequestParts<S> for RequestUrl {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self { host: parts.headers.get(header::HOST).cloned(), uri: parts.uri.clone() })
    }
}

impl RequestUrl {
    /// The path, with its escapes as they were sent.
    pub fn path(&self) -> &str {
        self.uri.path()
    }

    /// The URL without its parameters. A host that no IRI can have gives way to `localhost`, and such
    /// a path to `/`.
    pub fn to_iri(&self) -> String {
        let host = self.host.as_ref().and_then(|host| host.to_str().ok()).unwrap_or("localhost");
        let path = utf8_percent_encode(self.path(), NOT_IN_PATHS);
        for host in [host, "localhost"] {
            if let Ok(iri) = Iri::parse(format!("http://{host}{path}")) {
                return iri.into_inner();
            }
        }
        "http://localhost/".into()
    }

    /// What relative IRIs resolve against: the parameter `base`, or else this URL.
    pub fn base(&self, params: &Params) -> Result<String, Problem> {
        match params.get("base")? {
            Some(base) => Ok(base.to_owned()),
            None => Ok(self.to_iri()),
        }
    }
}
