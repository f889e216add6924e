//! What all writes share: their parameters, their one transaction and their report.

use crate::database::{Database, Transaction};
use crate::error::{Error, Result};
use crate::http::extract::{IGNORED_PARAMETER, Params, RequestBody};
use crate::http::problem::Problem;
use crate::http::reply::{ReplyWriter, json};
use crate::http::work::{Halt, Turn};
use axum::http::StatusCode;

/// What a write did to the resource that its request names.
#[derive(PartialEq, Eq)]
pub enum WriteEffect {
    Created,
    Modified,
}

/// Runs `change` as one transaction, and replies with its report.
pub fn transact(
    database: &Database,
    params: &Params,
    turn: &Turn,
    reply: &mut ReplyWriter,
    change: impl FnOnce(&mut Transaction<'_>) -> Result<WriteEffect, Problem>,
) -> Result<(), Halt> {
    turn.require_thread()?;
    let options = turn.write_options(params)?;
    let mut effect = WriteEffect::Modified;
    let mut refusal = None;
    let outcome = database.write(&options, |transaction| {
        for name in &params.ignored {
            transaction.warn(IGNORED_PARAMETER, name);
        }
        // Any error undoes the transaction. The client hears of the problem itself.
        effect = change(transaction)
            .map_err(|problem| Error::input(refusal.insert(problem).detail()))?;
        Ok(())
    });
    let report = outcome.map_err(|error| refusal.unwrap_or_else(|| error.into()))?;
    if effect == WriteEffect::Created && options.dry_run.is_none() {
        reply.set_status(StatusCode::CREATED);
    }
    reply.set_version(report.version);
    Ok(reply.write_json(json::report(&report, reply.elapsed()))?)
}

/// Whoever sends a body with `DELETE` means to delete what is in it, not everything.
pub fn require_no_body(turn: &Turn, body: &mut RequestBody, detail: &str) -> Result<(), Halt> {
    if turn.read_text(body)?.trim().is_empty() {
        Ok(())
    } else {
        Err(Problem::bad_request(detail).into())
    }
}
