//! `/explain` and `/consistency`. Both read all facts, whatever `facts` says.

use crate::error::Result;
use crate::eval::Selection;
use crate::http::extract::{Accept, Offer, Params, RequestedDatabase};
use crate::http::problem::Problem;
use crate::http::reply::{json, proof};
use crate::http::work::Scheduler;
use axum::response::Response;
use serde_json::json;

/// How many violations are listed, unless `limit` says otherwise.
const LISTED_VIOLATIONS: usize = 1000;

#[derive(Clone, Copy)]
enum ProofFormat {
    Json,
    Text,
}

const PROOF_OFFERS: [Offer<ProofFormat>; 2] = [
    Offer::new(ProofFormat::Json, &["application/json"]),
    Offer::new(ProofFormat::Text, &["text/plain"]),
];

pub async fn explain(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    params: Params,
    accept: Accept,
) -> Result<Response, Problem> {
    scheduler
        .run(move |turn, reply| {
            let snapshot = database.snapshot();
            let chosen = accept.negotiate(&params, &PROOF_OFFERS, reply)?;
            let pattern = params.pattern(&snapshot)?;
            let mut options = turn.read_options(&params, &snapshot)?;
            options.selection = Selection::All;
            let steps = snapshot.read(&options, |reader| reader.proof(&pattern))?;
            reply.set_version(snapshot.version());
            reply.set_timing();
            match chosen.format {
                ProofFormat::Json => proof::write_json(&steps, reply)?,
                ProofFormat::Text => proof::write_text(&steps, &snapshot.state.prefixes, reply)?,
            }
            Ok(())
        })
        .await
}

pub async fn consistency(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
    params: Params,
) -> Result<Response, Problem> {
    scheduler
        .run(move |turn, reply| {
            let snapshot = database.snapshot();
            let offset = params.parse("offset")?.unwrap_or(0);
            let limit = params.parse("limit")?.unwrap_or(LISTED_VIOLATIONS);
            let mut options = turn.read_options(&params, &snapshot)?;
            options.selection = Selection::All;
            let (total, violations) =
                snapshot.read(&options, |reader| reader.violations(offset, limit))?;
            reply.set_version(snapshot.version());
            reply.set_timing();
            reply.write_json(json!({
                "consistent": total == 0,
                "violations": json::violations(&violations),
                "total": total,
                "version": snapshot.version(),
            }))?;
            Ok(())
        })
        .await
}
