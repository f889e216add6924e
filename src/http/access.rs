//! Who may read and write.

use super::problem::{Outcome, Problem};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, StatusCode, header};
use base64::Engine;
use sha2::{Digest, Sha256};
use std::net::IpAddr;
use subtle::ConstantTimeEq;

/// Kept as a hash, so that comparing takes the same time for any length and it cannot be logged.
#[derive(Clone)]
pub struct Token(pub [u8; 32]);

impl Token {
    pub fn new(secret: &[u8]) -> Self {
        Self(Sha256::digest(secret).into())
    }
}

#[derive(Default)]
pub struct Access {
    pub token: Option<Token>,
    pub read_token: Option<Token>,
    pub read_only: bool,
    pub allow_anonymous_writes: bool,
    /// The origins whose pages may use the server; `*` for all.
    pub origins: Vec<String>,
    pub is_loopback: bool,
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

/// The token of `Authorization`, and whether it came as a bearer, which no browser adds by itself.
fn credentials(headers: &HeaderMap) -> Option<(Token, bool)> {
    let (scheme, value) = std::str::from_utf8(headers.get(header::AUTHORIZATION)?.as_bytes())
        .ok()?
        .split_once(' ')?;
    if scheme.eq_ignore_ascii_case("bearer") {
        return Some((Token::new(value.trim().as_bytes()), true));
    }
    let pair = base64::engine::general_purpose::STANDARD
        .decode(value.trim())
        .ok()
        .filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
    Some((Token::new(&pair[memchr::memchr(b':', &pair)? + 1..]), false))
}

fn is(given: &Option<(Token, bool)>, wanted: &Option<Token>) -> bool {
    given
        .as_ref()
        .zip(wanted.as_ref())
        .is_some_and(|(given, wanted)| given.0.0.ct_eq(&wanted.0).into())
}

fn forbidden(detail: impl Into<String>) -> Outcome {
    Err(Problem::new(StatusCode::FORBIDDEN, detail))
}

fn unauthorised(work: &str) -> Outcome {
    Err(Problem::new(
        StatusCode::UNAUTHORIZED,
        format!("{work} needs a valid token, as Authorization: Bearer or as the password of Basic"),
    ))
}

impl Access {
    pub fn check_read(&self, headers: &HeaderMap) -> Outcome {
        let given = self.read_token.as_ref().and_then(|_| credentials(headers));
        if self.read_token.is_none() || is(&given, &self.read_token) || is(&given, &self.token) {
            Ok(())
        } else {
            unauthorised("reading")
        }
    }

    /// Why no one may write, if that is so.
    pub fn refuses_writes(&self) -> Option<&'static str> {
        match self.token {
            _ if self.read_only => Some("the server is read-only (--read-only)"),
            None if !self.is_loopback && !self.allow_anonymous_writes => Some(
                "writes are refused, as the server listens beyond loopback with no token; start it with --token or --allow-anonymous-writes",
            ),
            _ => None,
        }
    }

    pub fn check_write(&self, headers: &HeaderMap) -> Outcome {
        self.refuses_writes().map_or(Ok(()), forbidden)?;
        let given = credentials(headers);
        match (&self.token, is(&given, &self.token)) {
            (Some(_), true) if given.as_ref().is_some_and(|given| given.1) => Ok(()),
            (Some(_), true) => self.check_origin(headers),
            (Some(_), false) if is(&given, &self.read_token) => {
                forbidden("this token is for reading only")
            }
            (Some(_), false) => unauthorised("writing"),
            // A dry run would show the data.
            (None, _) => self
                .check_read(headers)
                .and(self.check_origin(headers))
                .and(self.check_host(headers)),
        }
    }

    fn allows(&self, origin: &str) -> bool {
        self.origins.iter().any(|allowed| allowed == "*" || allowed.eq_ignore_ascii_case(origin))
    }

    /// A browser posts a form to any server, and says only where it came from.
    fn check_origin(&self, headers: &HeaderMap) -> Outcome {
        let (host, site) = (
            text(headers, header::HOST).unwrap_or_default(),
            text(headers, HeaderName::from_static("sec-fetch-site")),
        );
        let origin = text(headers, header::ORIGIN)
            .or(site.filter(|site| matches!(*site, "cross-site" | "same-site")));
        let is_own = |origin: &str| {
            origin.split_once("://").is_some_and(|parts| parts.1.eq_ignore_ascii_case(host))
        };
        match origin.filter(|origin| !is_own(origin) && !self.allows(origin)) {
            Some(origin) => forbidden(format!(
                "a page of another origin ({origin:?}) may not write; allow it with --cors"
            )),
            None => Ok(()),
        }
    }

    /// Whoever owns a name can point it at this machine, and then its pages have the server's origin.
    fn check_host(&self, headers: &HeaderMap) -> Outcome {
        let Some(host) = text(headers, header::HOST) else { return Ok(()) };
        let name = host
            .parse::<Authority>()
            .map(|host| host.host().to_ascii_lowercase())
            .unwrap_or_default();
        let is_fixed = name == "localhost"
            || name.ends_with(".localhost")
            || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
        let is_allowed =
            ["http", "https"].iter().any(|scheme| self.allows(&format!("{scheme}://{host}")));
        // Beyond loopback, programs rightly use names, and only browsers send an origin.
        if is_fixed || is_allowed || !self.is_loopback && !headers.contains_key(header::ORIGIN) {
            return Ok(());
        }
        forbidden(format!(
            "a write with no token may not come through the host name {host:?}; use the address, or allow http://{host} with --cors"
        ))
    }
}
