//! The parameters of a request, from its URL and its form.
//!
//! A layer parses those of the URL, so that they are checked on every route. The extractor takes them
//! out of the request, and so a handler may have it only once.

use crate::error::{Error, ErrorKind, Result};
use crate::http::problem::Problem;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use std::fmt::Display;
use std::str::FromStr;

/// Unknown parameters are ignored, as clients send their own. But a misspelling of one of these
/// would commit a write that was meant not to be.
pub const SAFEGUARDS: [&str; 2] = ["dry-run", "require-consistent"];

/// An empty parameter takes two bytes of a form, and fifty of memory.
const MOST_PARAMETERS: usize = 100_000;

/// Names and their values, in the order in which they came.
#[derive(Clone, Default)]
pub struct Params {
    pairs: Vec<(String, String)>,
    /// The names that `review` found to have no effect.
    pub ignored: Vec<String>,
}

impl<S: Sync> FromRequestParts<S> for Params {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        parts.extensions.remove().ok_or_else(Problem::internal)
    }
}

impl Params {
    /// Adds the parameters of a URL's query or of a form.
    pub fn add_encoded(&mut self, encoded: &str) -> Result<(), Problem> {
        for pair in encoded.split('&').filter(|pair| !pair.is_empty()) {
            if self.pairs.len() == MOST_PARAMETERS {
                let message =
                    format!("the form has more fields than the limit of {MOST_PARAMETERS}");
                return Err(Error::new(ErrorKind::TooLarge, message).into());
            }
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            let (name, value) = (decode(name)?, decode(value)?);
            check_spelling(&name)?;
            self.add(name, value);
        }
        Ok(())
    }

    pub fn add(&mut self, name: impl Into<String>, value: String) {
        self.pairs.push((name.into(), value));
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.pairs.iter().map(|(name, _)| name.as_str())
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.pairs.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn has(&self, name: &str) -> bool {
        self.names().any(|given| given == name)
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.pairs.iter().filter(move |(given, _)| given == name).map(|(_, value)| value.as_str())
    }

    /// The value of a parameter that may be given at most once.
    pub fn get<'a>(&'a self, name: &'a str) -> Result<Option<&'a str>, Problem> {
        let mut values = self.all(name);
        let value = values.next();
        if values.next().is_some() {
            let detail = format!("the parameter {name} is given more than once");
            return Err(Problem::bad_request(detail));
        }
        Ok(value)
    }

    pub fn parse<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>, Problem> {
        let Some(text) = self.get(name)? else { return Ok(None) };
        match text.parse() {
            Ok(value) => Ok(Some(value)),
            Err(error) => Err(Problem::bad_request(format!("bad {name}={text:?}: {error}"))),
        }
    }

    /// A parameter that is true or false. Its name alone means true.
    pub fn flag_or(&self, name: &str, default: bool) -> Result<bool, Problem> {
        let Some(text) = self.get(name)? else { return Ok(default) };
        match text.to_lowercase().as_str() {
            "false" | "0" => Ok(false),
            "true" | "1" | "" => Ok(true),
            other => {
                Err(Problem::bad_request(format!("bad {name}={other:?}: it is true or false")))
            }
        }
    }
}

/// Undoes a form's escapes. A `%` that starts none stands for itself.
fn decode(encoded: &str) -> Result<String, Problem> {
    let mut rest = encoded.as_bytes();
    let mut bytes = Vec::with_capacity(rest.len());
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    // Escapes are a few bytes apart, which is too close for a vectorised search to pay.
    while let Some(at) = rest.iter().position(|byte| matches!(byte, b'%' | b'+')) {
        bytes.extend_from_slice(&rest[..at]);
        if let [b'%', high, low, after @ ..] = &rest[at..]
            && let (Some(high), Some(low)) = (digit(high), digit(low))
        {
            bytes.push((high << 4 | low) as u8);
            rest = after;
        } else {
            bytes.push(if rest[at] == b'+' { b' ' } else { b'%' });
            rest = &rest[at + 1..];
        }
    }
    bytes.extend_from_slice(rest);
    String::from_utf8(bytes).map_err(|_| {
        Problem::bad_request("a parameter is not UTF-8 once its percent escapes are decoded")
    })
}

fn check_spelling(name: &str) -> Result<(), Problem> {
    for safeguard in SAFEGUARDS {
        if name != safeguard && letters(name).eq(letters(safeguard)) {
            let detail = format!("there is no parameter {name:?}; write {safeguard}");
            return Err(Problem::bad_request(detail));
        }
    }
    Ok(())
}

/// A name without its case, hyphens and underscores.
pub fn letters(name: &str) -> impl Iterator<Item = u8> {
    name.bytes().filter(|byte| !b"-_".contains(byte)).map(|byte| byte.to_ascii_lowercase())
}
