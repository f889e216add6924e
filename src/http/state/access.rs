//! Who may read and write.

use super::public_url::{PublicUrl, is_localhost_or_address};
use crate::error::Result;
use crate::http::problem::Problem;
use axum::http::HeaderMap;
use axum::http::header::{self, AsHeaderName};
use base64::Engine;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

const BASIC_CHALLENGE: &str = "Basic realm=\"ponens\"";
const BEARER_CHALLENGE: &str = "Bearer realm=\"ponens\"";

/// Kept as a hash, so that comparing takes the same time for any length and it cannot be logged.
#[derive(Clone)]
pub struct Token(pub [u8; 32]);

impl Token {
    pub fn new(secret: &[u8]) -> Self {
        Self(Sha256::digest(secret).into())
    }
}

enum AuthScheme {
    Basic,
    Bearer,
}

/// What a request shows in `Authorization`.
struct Credentials {
    scheme: AuthScheme,
    token: Token,
}

impl Credentials {
    fn of(headers: &HeaderMap) -> Option<Self> {
        let text = std::str::from_utf8(headers.get(header::AUTHORIZATION)?.as_bytes()).ok()?;
        let (scheme, value) = text.split_once(' ')?;
        let value = value.trim();
        if scheme.eq_ignore_ascii_case("bearer") {
            Some(Self { scheme: AuthScheme::Bearer, token: Token::new(value.as_bytes()) })
        } else if scheme.eq_ignore_ascii_case("basic") {
            let name_and_password = base64::engine::general_purpose::STANDARD.decode(value).ok()?;
            let colon = memchr::memchr(b':', &name_and_password)?;
            let token = Token::new(&name_and_password[colon + 1..]);
            Some(Self { scheme: AuthScheme::Basic, token })
        } else {
            None
        }
    }

    fn has(&self, wanted: Option<&Token>) -> bool {
        wanted.is_some_and(|wanted| self.token.0.ct_eq(&wanted.0).into())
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
    pub public_url: Option<PublicUrl>,
}

impl Access {
    pub fn check_read(&self, headers: &HeaderMap) -> Result<(), Problem> {
        if self.read_token.is_none() {
            return Ok(());
        }
        match Credentials::of(headers) {
            Some(given) if given.has(self.read_token.as_ref()) => Ok(()),
            Some(given) if given.has(self.token.as_ref()) => Ok(()),
            _ => Err(needs_token("reading", headers)),
        }
    }

    /// Why no one may write, if that is so.
    pub fn refuses_writes(&self) -> Option<&'static str> {
        if self.read_only {
            Some("the server is read-only (--read-only)")
        } else if self.token.is_none() && !self.is_loopback && !self.allow_anonymous_writes {
            Some(
                "writes are refused, as the server listens beyond loopback with no token; start it with --token or --allow-anonymous-writes",
            )
        } else {
            None
        }
    }

    pub fn check_write(&self, headers: &HeaderMap) -> Result<(), Problem> {
        if let Some(reason) = self.refuses_writes() {
            return Err(Problem::forbidden(reason));
        }
        if self.token.is_none() {
            // A dry run would show the data, so a writer must be allowed to read.
            self.check_read(headers)?;
            self.check_origin(headers)?;
            return self.check_host(headers);
        }
        match Credentials::of(headers) {
            Some(given) if given.has(self.token.as_ref()) => match given.scheme {
                AuthScheme::Bearer => Ok(()),
                // A browser adds a remembered password to the request of any page.
                AuthScheme::Basic => self.check_origin(headers),
            },
            Some(given) if given.has(self.read_token.as_ref()) => {
                Err(Problem::forbidden("this token is for reading only"))
            }
            _ => Err(needs_token("writing", headers)),
        }
    }

    fn allows_origin(&self, origin: &str) -> bool {
        self.origins.iter().any(|allowed| allowed == "*" || allowed.eq_ignore_ascii_case(origin))
    }

    /// A browser posts a form to any server, and says only where it came from.
    fn check_origin(&self, headers: &HeaderMap) -> Result<(), Problem> {
        let origin = match (text(headers, header::ORIGIN), text(headers, "sec-fetch-site")) {
            (Some(origin), _) => origin,
            (None, Some(site @ ("cross-site" | "same-site"))) => site,
            (None, _) => return Ok(()),
        };
        let host = text(headers, header::HOST).unwrap_or_default();
        if self.is_own_origin(origin, host) || self.allows_origin(origin) {
            return Ok(());
        }
        Err(Problem::forbidden(format!(
            "a page of another origin ({origin:?}) may not write; allow it with --cors"
        )))
    }

    fn is_own_origin(&self, origin: &str, host: &str) -> bool {
        let Some((_, authority)) = origin.split_once("://") else { return false };
        match &self.public_url {
            // A proxy may have changed `Host`, which does not tell the scheme either.
            Some(url) if url.origin().eq_ignore_ascii_case(origin) => true,
            Some(_) if !is_localhost_or_address(host) => false,
            _ => authority.eq_ignore_ascii_case(host),
        }
    }

    /// Whoever owns a name can point it at this machine, and then its pages have the server's origin.
    fn check_host(&self, headers: &HeaderMap) -> Result<(), Problem> {
        let Some(host) = text(headers, header::HOST) else { return Ok(()) };
        // Beyond loopback, programs rightly use names, and only browsers send an origin.
        if !self.is_loopback && !headers.contains_key(header::ORIGIN) {
            return Ok(());
        }
        if is_localhost_or_address(host)
            || self.public_url.as_ref().is_some_and(|url| url.has_name_of(host))
            || self.allows_origin(&format!("http://{host}"))
            || self.allows_origin(&format!("https://{host}"))
        {
            return Ok(());
        }
        Err(Problem::forbidden(format!(
            "a write with no token may not come through the host name {host:?}; use the address, make http://{host} the --public-url, or allow it with --cors"
        )))
    }
}

/// The value of a header. One that is not ASCII counts as present and empty.
fn text(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

fn needs_token(action: &str, headers: &HeaderMap) -> Problem {
    let detail = format!(
        "{action} needs a valid token, as Authorization: Bearer or as the password of Basic"
    );
    // A browser answers a Basic challenge with a dialog of its own, but the console has one already.
    let is_from_script = text(headers, "sec-fetch-dest") == Some("empty");
    if is_from_script {
        Problem::unauthorized(detail, &[BEARER_CHALLENGE])
    } else {
        Problem::unauthorized(detail, &[BASIC_CHALLENGE, BEARER_CHALLENGE])
    }
}
