//! `/metrics`, in Prometheus's text format.

use crate::database::Database;
use crate::error::Result;
use crate::http::extract::RequestedDatabase;
use crate::http::problem::Problem;
use crate::http::state::{ServerState, resident_bytes};
use crate::http::work::Scheduler;
use axum::extract::State;
use axum::response::Response;
use prometheus::proto::MetricFamily;
use prometheus::{Encoder, IntGauge, Registry, TextEncoder};
use std::io;

pub async fn get(
    scheduler: Scheduler,
    State(state): State<&'static ServerState>,
    RequestedDatabase(database): RequestedDatabase,
) -> Result<Response, Problem> {
    scheduler
        .run(move |_, reply| {
            let mut families = gauges(state, database).map_err(io::Error::other)?;
            families.extend(state.metrics.gather());
            reply.set_media_type("text/plain; version=0.0.4");
            TextEncoder::new().encode(&families, reply).map_err(io::Error::other)?;
            Ok(())
        })
        .await
}

/// The gauges are read afresh for each request. One whose value is not known is left out.
fn gauges(state: &ServerState, database: &Database) -> prometheus::Result<Vec<MetricFamily>> {
    let registry = Registry::new();
    let add = |name: &str, help: &str, value: u64| {
        let gauge = IntGauge::new(name, help)?;
        gauge.set(value as i64);
        registry.register(Box::new(gauge))
    };
    let snapshot = database.snapshot();
    add("ponens_version", "The version of the data.", snapshot.version())?;
    add("ponens_asserted_triples", "Asserted triples.", snapshot.asserted() as u64)?;
    if let Some(inferred) = snapshot.inferred() {
        add("ponens_inferred_triples", "Inferred triples.", inferred as u64)?;
    }
    if let Some(violations) = snapshot.state.violations() {
        add("ponens_violations", "Violations of consistency.", violations as u64)?;
    }
    add("ponens_terms", "Terms in the dictionary.", snapshot.state.dictionary.len() as u64)?;
    let in_progress = state.capacity.requests_in_progress();
    add("ponens_requests_in_progress", "Requests that hold a thread.", in_progress as u64)?;
    if let Some((log, checkpoint)) = database.disk_usage() {
        add("ponens_log_bytes", "The log since the last checkpoint.", log)?;
        add("ponens_checkpoint_bytes", "The last checkpoint.", checkpoint)?;
    }
    if let Some(bytes) = resident_bytes() {
        add("process_resident_memory_bytes", "Resident memory.", bytes)?;
    }
    Ok(registry.gather())
}
