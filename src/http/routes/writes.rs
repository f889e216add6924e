//! What all writes share: their parameters, their one transaction and their report.

use crate::database::{Database, Transaction};
use crate::error::{Error, Result};
use crate::http::extract::Params;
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
    change: impl FnOnce(&mut Transaction<'_>) -> Result<WriteEffect, Error>,
) -> Result<(), Halt> {
    turn.require_thread()?;
    let options = turn.write_options(params)?;
    let mut effect = WriteEffect::Modified;
    let report = database.write(&options, |transaction| {
        effect = change(transaction)?;
        Ok(())
    })?;
    if effect == WriteEffect::Created && options.dry_run.is_none() {
        reply.set_status(StatusCode::CREATED);
    }
    reply.set_version(report.version);
    Ok(reply.write_json(json::report(&report, reply.elapsed()))?)
}
