//! Reads the values of flags.

use crate::error::{Error, Result};
use crate::http::Token;
use std::net::TcpListener;

/// A number of bytes, with an optional K, M, G or T for powers of 1024.
pub fn bytes(text: &str) -> Result<u64> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = text[digits.len()..].to_uppercase();
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|&known| known == unit.trim_end_matches('B').trim_end_matches('I'));
    let number = digits
        .trim()
        .parse::<u64>()
        .ok()
        .zip(power)
        .and_then(|(number, power)| number.checked_mul(1 << (10 * power)));
    number.ok_or_else(|| Error::input("it is a number of bytes, such as 1000000 or 64M"))
}

pub fn token(secret: &str) -> Result<Token> {
    Some(secret.trim())
        .filter(|secret| !secret.is_empty())
        .map(|secret| Token::new(secret.as_bytes()))
        .ok_or_else(|| Error::input("a token cannot be empty"))
}

pub fn bind(address: &str) -> Result<TcpListener> {
    TcpListener::bind(address)
        .map_err(|error| Error::from(error).within(format_args!("cannot listen on {address}")))
}
