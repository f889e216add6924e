//! The URL of a request, which names graphs and is the base of relative IRIs.

use super::params::Params;
use crate::error::Result;
use crate::http::problem::Problem;
use crate::http::state::{PublicUrl, ServerState};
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
    public_url: Option<&'static PublicUrl>,
    host: Option<HeaderValue>,
    uri: Uri,
}

impl FromRequestParts<&'static ServerState> for RequestUrl {
    type Rejection = Infallible;

    async fn from_request_parts(
        parts: &mut Parts,
        state: &&'static ServerState,
    ) -> Result<Self, Infallible> {
        Ok(Self {
            public_url: state.settings.access.public_url.as_ref(),
            host: parts.headers.get(header::HOST).cloned(),
            uri: parts.uri.clone(),
        })
    }
}

impl RequestUrl {
    /// The path, with its escapes as they were sent.
    pub fn path(&self) -> &str {
        self.uri.path()
    }

    /// The URL without its parameters, if an IRI can have its path. A host that no IRI can have gives
    /// way to `localhost`.
    pub fn to_exact_iri(&self) -> Option<String> {
        let path = utf8_percent_encode(self.path(), NOT_IN_PATHS);
        let valid = |text| Iri::parse(text).ok().map(Iri::into_inner);
        if let Some(public_url) = self.public_url {
            return valid(public_url.of(&path.to_string()));
        }
        let host = self.host.as_ref().and_then(|host| host.to_str().ok()).unwrap_or("localhost");
        valid(format!("http://{host}{path}")).or_else(|| valid(format!("http://localhost{path}")))
    }

    /// The URL without its parameters. A path that no IRI can have gives way to `/`.
    pub fn to_iri(&self) -> String {
        self.to_exact_iri().unwrap_or_else(|| match self.public_url {
            Some(public_url) => public_url.of("/"),
            None => "http://localhost/".into(),
        })
    }

    /// What relative IRIs resolve against: the parameter `base`, or else this URL.
    pub fn base(&self, params: &Params) -> Result<String, Problem> {
        match params.get("base")? {
            Some(base) => Ok(base.to_owned()),
            None => Ok(self.to_iri()),
        }
    }
}
