//! The parameters of a request, from its URL and its form.

use super::problem::{Outcome, Problem};
use std::fmt::Display;
use std::str::FromStr;

/// Unknown parameters are ignored, as clients send their own. But a misspelling of one of these
/// would commit a write that was meant not to be.
const SAFEGUARDS: [&str; 2] = ["dry-run", "require-consistent"];

#[derive(Default)]
pub struct Params(Vec<(String, String)>);

/// Undoes a form's escapes. A `%` that starts none stands for itself.
fn decode(mut encoded: &[u8]) -> Outcome<String> {
    let mut bytes = Vec::with_capacity(encoded.len());
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    while let Some(at) = memchr::memchr2(b'%', b'+', encoded) {
        bytes.extend_from_slice(&encoded[..at]);
        if let [b'%', high, low, rest @ ..] = &encoded[at..]
            && let (Some(high), Some(low)) = (digit(high), digit(low))
        {
            bytes.push((high << 4 | low) as u8);
            encoded = rest;
        } else {
            bytes.push(if encoded[at] == b'+' { b' ' } else { b'%' });
            encoded = &encoded[at + 1..];
        }
    }
    bytes.extend_from_slice(encoded);
    String::from_utf8(bytes).map_err(|_| {
        Problem::bad_request("a parameter is not UTF-8 once its percent escapes are decoded")
    })
}

fn letters(name: &str) -> impl Iterator<Item = u8> {
    name.bytes().filter(|byte| !b"-_".contains(byte)).map(|byte| byte.to_ascii_lowercase())
}

impl Params {
    pub fn of(query: &str) -> Outcome<Self> {
        let mut params = Self::default();
        params.extend(query.as_bytes()).map(|()| params)
    }

    /// Adds the parameters of a URL's query or of a form.
    pub fn extend(&mut self, encoded: &[u8]) -> Outcome {
        let mut start = 0;
        let pairs = memchr::memchr_iter(b'&', encoded)
            .chain([encoded.len()])
            .map(|end| &encoded[std::mem::replace(&mut start, end + 1)..end]);
        for pair in pairs.filter(|pair| !pair.is_empty()) {
            let mut parts = pair.splitn(2, |&byte| byte == b'=');
            let (name, value) = (
                decode(parts.next().unwrap_or_default())?,
                decode(parts.next().unwrap_or_default())?,
            );
            if let Some(meant) =
                SAFEGUARDS.iter().find(|&&known| known != name && letters(known).eq(letters(&name)))
            {
                return Err(Problem::bad_request(format!(
                    "there is no parameter {name:?}; write {meant}"
                )));
            }
            self.0.push((name, value));
        }
        Ok(())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|param| param.0.as_str())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |param| param.0 == name).map(|param| param.1.as_str())
    }

    pub fn get<'a>(&'a self, name: &'a str) -> Outcome<Option<&'a str>> {
        let mut values = self.all(name);
        match (values.next(), values.next()) {
            (_, Some(_)) => {
                Err(Problem::bad_request(format!("the parameter {name} is given more than once")))
            }
            (value, None) => Ok(value),
        }
    }

    pub fn parse<T: FromStr<Err: Display>>(&self, name: &str) -> Outcome<Option<T>> {
        let parse = |value: &str| {
            value
                .parse()
                .map_err(|error| Problem::bad_request(format!("bad {name}={value:?}: {error}")))
        };
        self.get(name)?.map(parse).transpose()
    }

    pub fn flag(&self, name: &str) -> Outcome<bool> {
        match self.get(name)?.map(str::to_lowercase).as_deref() {
            None | Some("false" | "0") => Ok(false),
            Some("true" | "1" | "") => Ok(true),
            Some(other) => {
                Err(Problem::bad_request(format!("bad {name}={other:?}: it is true or false")))
            }
        }
    }
}
