//! `/rules`, the user's rule documents, and `/program`, what all rules compile to.

use super::writes::{WriteEffect, transact};
use crate::demand::Strategy;
use crate::error::Result;
use crate::http::extract::{Params, RequestBody, RequestedDatabase};
use crate::http::problem::Problem;
use crate::http::work::Scheduler;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::response::Response;
use percent_encoding::percent_decode_str;
use serde_json::json;
use std::io::Write;

/// How many members of one family of rules `/program` lists, unless `limit` says otherwise.
const LISTED_RULES: usize = 10_000;

/// The name of a rule document, which is the last segment of the path.
pub struct DocumentName(String);

impl<S: Sync> FromRequestParts<S> for DocumentName {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let segment = parts.uri.path().rsplit('/').next().unwrap_or_default();
        match percent_decode_str(segment).decode_utf8() {
            Ok(name) => Ok(Self(name.into_owned())),
            Err(_) => Err(Problem::bad_request("the name of the rule document is not UTF-8")),
        }
    }
}

pub async fn list(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
) -> Result<Response, Problem> {
    scheduler
        .run(move |_, reply| {
            let snapshot = database.snapshot();
            let mut documents = Vec::new();
            for (name, document) in snapshot.state.documents.iter() {
                documents.push(json!({"name": name, "rules": document.rules.len()}));
            }
            let ruleset = snapshot.setup.options.ruleset.name();
            Ok(reply.write_json(json!({"ruleset": ruleset, "documents": documents}))?)
        })
        .await
}

pub async fn get(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    DocumentName(name): DocumentName,
) -> Result<Response, Problem> {
    scheduler
        .run(move |_, reply| {
            let snapshot = database.snapshot();
            let Some(document) = snapshot.state.documents.get(&name) else {
                let detail = format!("there is no rule document {name:?}");
                return Err(Problem::not_found(detail).into());
            };
            reply.set_media_type("text/plain");
            Ok(reply.write_all(document.text.as_bytes())?)
        })
        .await
}

pub async fn put(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    DocumentName(name): DocumentName,
    params: Params,
    mut body: RequestBody,
) -> Result<Response, Problem> {
    scheduler
        .run(move |turn, reply| {
            let text = turn.read_text(&mut body)?;
            transact(database, &params, turn, reply, |transaction| {
                let existed = transaction.has_rules(&name);
                transaction.put_rules(&name, &text)?;
                Ok(if existed { WriteEffect::Modified } else { WriteEffect::Created })
            })
        })
        .await
}

pub async fn delete(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    DocumentName(name): DocumentName,
    params: Params,
) -> Result<Response, Problem> {
    scheduler
        .run(move |turn, reply| {
            transact(database, &params, turn, reply, |transaction| {
                transaction.delete_rules(&name)?;
                Ok(WriteEffect::Modified)
            })
        })
        .await
}

pub async fn program(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    params: Params,
) -> Result<Response, Problem> {
    scheduler
        .run(move |turn, reply| {
            let snapshot = database.snapshot();
            let options = turn.read_options(&params, &snapshot)?;
            reply.set_media_type("text/plain");
            reply.set_version(snapshot.version());
            reply.set_timing();
            if options.strategy == Strategy::Magic {
                snapshot.write_rewriting(&params.pattern(&snapshot)?, &options, reply)?;
            } else {
                let limit = params.parse("limit")?.unwrap_or(LISTED_RULES);
                snapshot.write_program(limit, &options, reply)?;
            }
            Ok(())
        })
        .await
}
