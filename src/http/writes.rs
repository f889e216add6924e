//! What all writes share: their parameters and their report.

use super::call::Call;
use super::problem::Outcome;
use super::reply::Reply;
use crate::database::{Counts, Report, Transaction, Violation, WriteOptions};
use crate::error::Result;
use axum::http::StatusCode;
use serde_json::{Value, json};

/// How many changes of each kind a dry run lists, unless `limit` says otherwise.
const LISTED: usize = 1000;

/// Runs `work` as one transaction and replies with its report. `work` returns whether it created
/// the resource.
pub fn write(
    call: &Call,
    reply: &mut Reply,
    work: impl FnOnce(&mut Transaction<'_>) -> Result<bool>,
) -> Outcome {
    let options = WriteOptions {
        dry_run: call
            .params
            .flag("dry-run")?
            .then_some(call.params.parse("limit")?.unwrap_or(LISTED)),
        require_consistent: call.params.flag("require-consistent")?,
        timeout: call.timeout()?,
        cancel: call.cancel.clone(),
    };
    let mut created = false;
    let report = call
        .app
        .database
        .write(&options, |transaction| work(transaction).map(|is_new| created = is_new))?;
    if created && options.dry_run.is_none() {
        reply.status = StatusCode::CREATED;
    }
    reply.version(report.version);
    reply.json(report_json(&report, call.started.elapsed().as_secs_f64()))
}

pub fn triple_json([s, p, o]: &[String; 3]) -> Value {
    json!({"s": s, "p": p, "o": o})
}

pub fn violation_json(violation: &Violation) -> Value {
    json!({"rule": violation.rule, "triples": violation.triples.iter().map(triple_json).collect::<Value>()})
}

fn report_json(report: &Report, seconds: f64) -> Value {
    let counts = |counts: Counts| json!({"added": counts.added, "removed": counts.removed});
    let warnings = report.warnings.iter().map(
        |w| json!({"kind": w.kind, "message": w.message, "count": w.count, "examples": w.examples}),
    );
    let mut body = json!({
        "version": report.version,
        "asserted": counts(report.asserted),
        "inferred": report.inferred.map(counts),
        "violations": report.violations,
        "warnings": warnings.collect::<Value>(),
        "elapsed_ms": (seconds * 1e6).round() / 1e3,
    });
    if let Some(changes) = &report.changes {
        let [added, removed] =
            changes.each_ref().map(|triples| triples.iter().map(triple_json).collect::<Value>());
        body["changes"] = json!({"added": added, "removed": removed});
    }
    if !report.new_violations.is_empty() {
        body["new_violations"] = report.new_violations.iter().map(violation_json).collect();
    }
    body
}
