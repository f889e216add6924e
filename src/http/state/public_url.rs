//! `--public-url`, and the host names under which the server may be asked.
//!
//! Whoever owns a name can point it at this machine, and then its pages have the server's origin. No one
//! can do that with `localhost` or with an address.

use crate::error::{Error, Result};
use crate::http::problem::Problem;
use axum::http::{Request, header};
use oxiri::Iri;
use std::net::IpAddr;
use std::str::FromStr;

/// Where clients reach the server. It is kept as a browser would write it.
#[derive(Clone)]
pub struct PublicUrl {
    /// The scheme, the host, and the port unless that is the scheme's own.
    origin: String,
    host_name: String,
    /// It is empty, or begins with a slash and does not end with one.
    path: String,
}

impl FromStr for PublicUrl {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let invalid =
            |cause| Error::input(format!("{cause}; give a URL such as https://example.org/ponens"));
        let url = Iri::parse(text.trim()).map_err(|_| invalid("it is no absolute URL"))?;
        let scheme = url.scheme().to_ascii_lowercase();
        let usual_port = match scheme.as_str() {
            "http" => 80,
            "https" => 443,
            _ => return Err(invalid("it must begin with http:// or https://")),
        };
        let authority = url.authority().unwrap_or_default().to_ascii_lowercase();
        if authority.contains('@') || url.query().is_some() || url.fragment().is_some() {
            return Err(invalid("it cannot have a user, a query or a fragment"));
        }
        if !url.is_ascii() {
            return Err(invalid("it must be in ASCII, with xn-- in a host and % in a path"));
        }
        let (host_name, port) = split_port(&authority);
        if host_name.is_empty() {
            return Err(invalid("it has no host"));
        }
        let origin = match port.map_or(Ok(usual_port), str::parse::<u16>) {
            Ok(port) if port == usual_port => format!("{scheme}://{host_name}"),
            Ok(port) => format!("{scheme}://{host_name}:{port}"),
            Err(_) => return Err(invalid("its port is no number up to 65535")),
        };
        let path = url.path().trim_end_matches('/');
        if path.split('/').skip(1).any(|segment| matches!(segment, "" | "." | "..")) {
            return Err(invalid("its path cannot have //, /./ or /../"));
        }
        Ok(Self { origin, host_name: host_name.into(), path: path.into() })
    }
}

impl PublicUrl {
    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    /// The URL under which clients know this path of the server.
    pub fn of(&self, path: &str) -> String {
        format!("{}{}{path}", self.origin, self.path)
    }

    /// Whether a `Host` has this URL's name. The port does not count, as proxies often drop it.
    pub fn has_name_of(&self, host: &str) -> bool {
        split_port(host).0.eq_ignore_ascii_case(&self.host_name)
    }

    pub fn check_host<B>(&self, request: &Request<B>) -> Result<(), Problem> {
        match host_names(request).find(|host| !self.has_name_of(host)) {
            None => Ok(()),
            Some(host) => Err(Problem::forbidden(format!(
                "the host name {host:?} is not that of --public-url; use that URL, localhost or an address"
            ))),
        }
    }
}

/// The hosts that a request is for, other than `localhost` and addresses. Its target may name one too.
pub fn host_names<B>(request: &Request<B>) -> impl Iterator<Item = &str> {
    let headers = request.headers().get_all(header::HOST).into_iter();
    let hosts = headers.map(|host| host.to_str().unwrap_or_default());
    hosts.chain(request.uri().host()).filter(|host| !is_localhost_or_address(host))
}

/// Every request passes this, so it allocates nothing.
pub fn is_localhost_or_address(host: &str) -> bool {
    // The usual case, which every request to a loopback server would otherwise parse.
    let (name, _) = split_port(host);
    if name == "127.0.0.1" {
        return true;
    }
    let last_label = name.rsplit('.').next().unwrap_or_default();
    last_label.eq_ignore_ascii_case("localhost")
        || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
}

fn split_port(host: &str) -> (&str, Option<&str>) {
    match host.rsplit_once(':') {
        Some((name, port)) if port.bytes().all(|byte| byte.is_ascii_digit()) => (name, Some(port)),
        _ => (host, None),
    }
}
