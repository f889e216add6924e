//! Entity tags, and the headers `If-Match` and `If-None-Match` (RFC 9110, section 13).
//!
//! A tag is `"revision.form"`. The revision stands for what is stored, and the form for all else that
//! decides the bytes of a reply. A write is about what is stored, so it takes the tag of any form.

use crate::error::Result;
use crate::http::problem::Problem;
use crate::http::reply::ReplyWriter;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, StatusCode, header};
use std::convert::Infallible;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

/// With its quotes.
pub fn entity_tag(revision: u64, form: impl Hash) -> String {
    let form = BuildHasherDefault::<DefaultHasher>::new().hash_one(form);
    format!("{}{form:016x}\"", start_of_tag(revision))
}

fn start_of_tag(revision: u64) -> String {
    format!("\"{revision:016x}.")
}

/// What is left to do for a read whose conditions have been evaluated.
#[derive(PartialEq, Eq)]
pub enum ClientCopy {
    /// The reply is a 304, and is complete.
    Current,
    /// The client needs the body.
    Outdated,
}

/// Each header's lines are joined by commas.
pub struct Preconditions {
    if_match: Option<String>,
    if_none_match: Option<String>,
    accept_encoding: String,
}

impl<S: Sync> FromRequestParts<S> for Preconditions {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::of(&parts.headers))
    }
}

impl Preconditions {
    pub fn of(headers: &HeaderMap) -> Self {
        Self {
            if_match: joined(headers, header::IF_MATCH),
            if_none_match: joined(headers, header::IF_NONE_MATCH),
            accept_encoding: joined(headers, header::ACCEPT_ENCODING).unwrap_or_default(),
        }
    }

    /// Gives the reply its tag, and makes it a 304 if the client has that already.
    pub fn check_read(&self, tag: &str, reply: &mut ReplyWriter) -> Result<ClientCopy, Problem> {
        if let Some(list) = &self.if_match
            && list != "*"
            && !tags(list).any(|given| self.is_form_of(given, tag))
        {
            return Err(has_changed());
        }
        let held = match self.if_none_match.as_deref() {
            None => None,
            Some("*") => Some(tag),
            Some(list) => {
                tags(list).map(without_weakness).find(|given| self.is_form_of(given, tag))
            }
        };
        if let Some(held) = held {
            reply.set_not_modified(held);
            return Ok(ClientCopy::Current);
        }
        reply.set_entity_tag(tag);
        Ok(ClientCopy::Outdated)
    }

    /// `revision` is that of the target, or `None` if it does not exist. It must have been read inside the
    /// transaction, so that no other write comes between.
    pub fn check_write(&self, revision: Option<u64>) -> Result<(), Problem> {
        let is_current =
            |tag: &str| revision.is_some_and(|revision| tag.starts_with(&start_of_tag(revision)));
        match self.if_match.as_deref() {
            Some(_) if revision.is_none() => {
                return Err(failed("If-Match fails, as the target does not exist"));
            }
            Some(list) if list != "*" && !tags(list).any(is_current) => return Err(has_changed()),
            _ => {}
        }
        match self.if_none_match.as_deref() {
            Some("*") if revision.is_some() => Err(failed(
                "If-None-Match: * fails, as the target exists; leave it out to write there",
            )),
            None | Some("*") => Ok(()),
            Some(list) if !is_quoted(list) => {
                Err(Problem::bad_request("bad If-None-Match: it is *, or ETags with their quotes"))
            }
            Some(list) if tags(list).map(without_weakness).any(is_current) => {
                Err(failed("If-None-Match fails, as the target still has one of those ETags"))
            }
            Some(_) => Ok(()),
        }
    }

    /// Whether `given` is the tag, or what compression makes of it in an encoding that the client takes.
    fn is_form_of(&self, given: &str, tag: &str) -> bool {
        let Some(rest) = given.strip_prefix(tag.trim_end_matches('"')) else { return false };
        match rest {
            "\"" => true,
            "+gzip\"" | "+zstd\"" => {
                self.accept_encoding.contains(rest.trim_matches(['+', '"']))
                    || self.accept_encoding.contains('*')
            }
            _ => false,
        }
    }
}

fn joined(headers: &HeaderMap, name: HeaderName) -> Option<String> {
    let lines = headers.get_all(name).iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
    lines.map(String::from).reduce(|list, line| format!("{list},{line}"))
}

/// This splits a tag that has a comma, but none of ours has.
fn tags(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|tag| tag.ends_with('"'))
}

fn without_weakness(tag: &str) -> &str {
    tag.strip_prefix("W/").unwrap_or(tag)
}

/// Whether a list has nothing but separators outside its quotes.
fn is_quoted(list: &str) -> bool {
    let mut outside = list.split('"').step_by(2);
    list.matches('"').count().is_multiple_of(2)
        && outside.all(|text| matches!(text.trim_matches([',', ' ', '\t']), "" | "W/"))
}

fn has_changed() -> Problem {
    failed(
        "If-Match fails, as the target has none of those ETags now; read it again, and send its ETag with the quotes",
    )
}

fn failed(detail: &str) -> Problem {
    Problem::new(StatusCode::PRECONDITION_FAILED, detail)
}
