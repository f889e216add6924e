//! `/health`, `/stats`, `/prefixes`, `/backup` and `/openapi.json`.

use crate::database::Snapshot;
use crate::error::Result;
use crate::http::extract::RequestedDatabase;
use crate::http::problem::Problem;
use crate::http::state::{ServerState, resident_bytes};
use crate::http::work::Scheduler;
use crate::store::GraphMode;
use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

pub const OPENAPI: &str = include_str!("openapi.json");

pub async fn openapi(State(state): State<&'static ServerState>) -> impl IntoResponse {
    let document = match &state.settings.access.public_url {
        Some(url) => {
            let servers = json!([{"url": url.of("")}]);
            OPENAPI.replacen('{', &format!("{{\n  \"servers\": {servers},"), 1)
        }
        None => OPENAPI.into(),
    };
    ([(header::CONTENT_TYPE, "application/json")], document)
}

pub async fn health(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
) -> Result<Response, Problem> {
    scheduler
        .run_inline_first(move |turn, reply| {
            let snapshot = database.snapshot();
            if snapshot.state.inference.shards().is_some() {
                turn.require_thread()?;
                snapshot.check_shards()?;
            }
            Ok(reply.write_json(json!({"status": "ok", "version": snapshot.version()}))?)
        })
        .await
}

pub async fn prefixes(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
) -> Result<Response, Problem> {
    scheduler
        .run(move |_, reply| {
            let prefixes = database.snapshot().state.prefixes.iter().collect();
            Ok(reply.write_json(prefixes)?)
        })
        .await
}

pub async fn backup(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
) -> Result<Response, Problem> {
    scheduler
        .run(move |_, reply| {
            let snapshot = database.snapshot();
            reply.set_media_type("application/octet-stream");
            reply.set_header(header::CONTENT_DISPOSITION, "attachment; filename=checkpoint");
            reply.set_version(snapshot.version());
            reply.set_timing();
            Ok(snapshot.backup(reply)?)
        })
        .await
}

pub async fn stats(
    scheduler: Scheduler,
    RequestedDatabase(database): RequestedDatabase,
) -> Result<Response, Problem> {
    scheduler
        .run(move |_, reply| {
            let snapshot = database.snapshot();
            snapshot.check_shards()?;
            Ok(reply.write_json(stats_of(&snapshot))?)
        })
        .await
}

fn stats_of(snapshot: &Snapshot) -> Value {
    let (state, options) = (&snapshot.state, &snapshot.setup.options);
    let shards = state.inference.shards().map(|shards| shards.sizes());
    json!({
        "version": state.version,
        "asserted": snapshot.asserted(),
        "inferred": snapshot.inferred(),
        "rules": state.program().rules,
        "violations": state.violations(),
        "ruleset": options.ruleset.name(),
        "reasoning": if snapshot.inferred().is_some() { "materialize" } else { "on-demand" },
        "engine": if shards.is_some() { "differential" } else { "native" },
        "shards": shards,
        "graph_mode": if options.graphs == GraphMode::Union { "union" } else { "separate" },
        "graphs": state.dataset.named().count(),
        "terms": state.dictionary.len(),
        "partitions": state.inference.store().partitions().count(),
        "memory": {
            "dictionary_bytes": state.dictionary.bytes(),
            "triple_bytes": state.triple_bytes(),
            "resident_bytes": resident_bytes(),
        },
    })
}
