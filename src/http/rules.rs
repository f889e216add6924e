//! `/rules`, the user's rule documents, and `/program`, what all rules compile to.

use super::call::Call;
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use super::writes::write;
use crate::demand::Strategy;
use axum::http::StatusCode;
use serde_json::{Value, json};
use std::io::Write;

/// How many members of one family of rules `/program` lists, unless `limit` says otherwise.
const LISTED: usize = 10_000;

fn name(call: &Call) -> Outcome<String> {
    let encoded = call.head.path().rsplit('/').next().unwrap_or_default();
    let name = percent_encoding::percent_decode_str(encoded).decode_utf8();
    name.map(String::from)
        .map_err(|_| Problem::bad_request("the name of the rule document is not UTF-8"))
}

pub fn list(call: &mut Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.snapshot();
    let documents = snapshot
        .state
        .documents
        .iter()
        .map(|(name, document)| json!({"name": name, "rules": document.rules.len()}));
    reply.json(json!({"ruleset": snapshot.setup.options.ruleset.name(), "documents": documents.collect::<Value>()}))
}

pub fn get(call: &mut Call, reply: &mut Reply) -> Outcome {
    let (snapshot, name) = (call.snapshot(), name(call)?);
    let missing =
        || Problem::new(StatusCode::NOT_FOUND, format!("there is no rule document {name:?}"));
    reply.media_type("text/plain");
    Ok(reply.write_all(snapshot.state.documents.get(&name).ok_or_else(missing)?.text.as_bytes())?)
}

pub fn put(call: &mut Call, reply: &mut Reply) -> Outcome {
    let (name, text) = (name(call)?, call.text()?);
    write(call, reply, |transaction| {
        let is_new = !transaction.has_rules(&name);
        transaction.put_rules(&name, &text).map(|()| is_new)
    })
}

pub fn delete(call: &mut Call, reply: &mut Reply) -> Outcome {
    let name = name(call)?;
    write(call, reply, |transaction| transaction.delete_rules(&name).map(|()| false))
}

pub fn program(call: &mut Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.snapshot();
    reply.media_type("text/plain");
    call.stamp(&snapshot, reply);
    let options = call.read_options()?;
    Ok(match options.strategy {
        Strategy::Magic => snapshot.write_rewriting(&call.pattern(&snapshot)?, &options, reply),
        _ => snapshot.write_program(call.params.parse("limit")?.unwrap_or(LISTED), &options, reply),
    }?)
}
