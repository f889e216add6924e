//! `/health`, `/stats`, `/prefixes`, `/backup` and `/openapi.json`.

use super::call::Call;
use super::problem::Outcome;
use super::reply::Reply;
use crate::store::GraphMode;
use serde_json::json;
use std::io::Write;

pub fn health(call: &mut Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.snapshot();
    if snapshot.state.inference.shards().is_some() {
        call.end_trial()?;
        snapshot.check_shards()?;
    }
    reply.json(json!({"status": "ok", "version": snapshot.version()}))
}

pub const OPENAPI: &str = include_str!("openapi.json");

pub fn openapi(_: &mut Call, reply: &mut Reply) -> Outcome {
    reply.media_type("application/json");
    Ok(reply.write_all(OPENAPI.as_bytes())?)
}

pub fn prefixes(call: &mut Call, reply: &mut Reply) -> Outcome {
    reply.json(call.snapshot().state.prefixes.iter().collect())
}

pub fn backup(call: &mut Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.snapshot();
    reply.media_type("application/octet-stream");
    reply.header("content-disposition", "attachment; filename=checkpoint");
    call.stamp(&snapshot, reply);
    Ok(snapshot.backup(reply)?)
}

pub fn stats(call: &mut Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.snapshot();
    snapshot.check_shards()?;
    let (state, shards) =
        (&snapshot.state, snapshot.state.inference.shards().map(|shards| shards.sizes()));
    let (terms, triples) = (state.dictionary.bytes(), state.triple_bytes());
    reply.json(json!({
        "version": state.version,
        "asserted": snapshot.asserted(),
        "inferred": snapshot.inferred(),
        "rules": state.program().rules,
        "violations": state.violations(),
        "ruleset": snapshot.setup.options.ruleset.name(),
        "reasoning": if snapshot.inferred().is_some() { "materialize" } else { "on-demand" },
        "engine": if shards.is_some() { "differential" } else { "native" },
        "shards": shards,
        "graph_mode": if snapshot.setup.options.graphs == GraphMode::Union { "union" } else { "separate" },
        "graphs": state.dataset.named().count(),
        "terms": state.dictionary.len(),
        "partitions": state.inference.store().partitions().count(),
        "memory": {"dictionary_bytes": terms, "triple_bytes": triples, "resident_bytes": resident_bytes()},
    }))
}

/// Known on Linux only.
pub fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}
