//! Reads the values of flags.

use crate::error::{Error, Result};
use crate::http::Token;
use std::net::TcpListener;
use std::time::Duration;

/// A number of bytes, with an optional K, M, G or T for powers of 1024.
pub fn bytes(text: &str) -> Result<u64> {
    parse_bytes(text).ok_or_else(|| Error::input("it is a number of bytes, such as 1000000 or 64M"))
}

fn parse_bytes(text: &str) -> Option<u64> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = text[digits.len()..].to_uppercase();
    // `M`, `MB` and `MiB` all mean the same.
    let factor: u64 = match unit.trim_end_matches('B').trim_end_matches('I') {
        "" => 1,
        "K" => 1 << 10,
        "M" => 1 << 20,
        "G" => 1 << 30,
        "T" => 1 << 40,
        _ => return None,
    };
    let number: u64 = digits.trim().parse().ok()?;
    number.checked_mul(factor)
}

pub fn seconds(text: &str) -> Result<Duration> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| Error::input("it is a number of seconds"))
}

pub fn host_and_port(text: &str) -> Result<String> {
    match text.rsplit_once(':') {
        Some((_, port)) if port.parse::<u16>().is_ok() => Ok(text.into()),
        _ => Err(Error::input("it is a host and a port, such as worker0:7879")),
    }
}

pub fn token(secret: &str) -> Result<Token> {
    let secret = secret.trim();
    if secret.is_empty() {
        return Err(Error::input("a token cannot be empty"));
    }
    Ok(Token::new(secret.as_bytes()))
}

pub fn bind(address: &str) -> Result<TcpListener> {
    TcpListener::bind(address)
        .map_err(|error| Error::from(error).within(format_args!("cannot listen on {address}")))
}
