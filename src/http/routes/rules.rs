//! `/rules`, the user's rule documents, and `/program`, what all rules compile to.

use super::writes::{WriteEffect, require_no_body, transact};
use crate::database::RuleDocument;
use crate::demand::Strategy;
use crate::error::Result;
use crate::http::extract::{
    ClientCopy, IGNORED_PARAMETER, PATTERN, Params, Preconditions, RequestBody, RequestedDatabase,
    entity_tag,
};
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
    conditions: Preconditions,
) -> Result<Response, Problem> {
    scheduler
        .run(move |_, reply| {
            let snapshot = database.snapshot();
            let Some(document) = snapshot.state.documents.get(&name) else {
                let detail = format!("there is no rule document {name:?}");
                return Err(Problem::not_found(detail).into());
            };
            // With these, the text means what the stored rules do, wherever it is put.
            let mut declarations = String::new();
            for (prefix, iri) in document.rebound_in(&snapshot.state.prefixes, &snapshot.terms()) {
                declarations += &format!("PREFIX {prefix}: <{iri}>\n");
            }
            reply.set_media_type("text/plain");
            reply.set_version(snapshot.version());
            let tag = entity_tag(document.revision(), &declarations);
            if conditions.check_read(&tag, reply)? == ClientCopy::Outdated {
                reply.write_all(declarations.as_bytes())?;
                reply.write_all(document.text.as_bytes())?;
            }
            Ok(())
        })
        .await
}

pub async fn put(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    DocumentName(name): DocumentName,
    conditions: Preconditions,
    params: Params,
    mut body: RequestBody,
) -> Result<Response, Problem> {
    scheduler
        .run(move |turn, reply| {
            let text = turn.read_text(&mut body)?;
            transact(database, &params, turn, reply, |transaction| {
                let revision = transaction.rules(&name).map(RuleDocument::revision);
                conditions.check_write(revision)?;
                transaction.put_rules(&name, &text)?;
                Ok(if revision.is_some() { WriteEffect::Modified } else { WriteEffect::Created })
            })
        })
        .await
}

pub async fn delete(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    DocumentName(name): DocumentName,
    conditions: Preconditions,
    params: Params,
    mut body: RequestBody,
) -> Result<Response, Problem> {
    scheduler
        .run(move |turn, reply| {
            let detail = "DELETE removes a whole rule document and takes no body; \
                          to remove some rules, PUT the document without them";
            require_no_body(turn, &mut body, detail)?;
            transact(database, &params, turn, reply, |transaction| {
                // A document that is not there is a 404, whatever the conditions.
                if let Some(document) = transaction.rules(&name) {
                    conditions.check_write(Some(document.revision()))?;
                }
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
                if params.has("limit") {
                    reply.warn(IGNORED_PARAMETER, "limit");
                }
                snapshot.write_rewriting(&params.pattern(&snapshot)?, &options, reply)?;
            } else {
                for name in PATTERN.iter().filter(|name| params.has(name)) {
                    reply.warn(IGNORED_PARAMETER, name);
                }
                let limit = params.parse("limit")?.unwrap_or(LISTED_RULES);
                snapshot.write_program(limit, &options, reply)?;
            }
            Ok(())
        })
        .await
}
