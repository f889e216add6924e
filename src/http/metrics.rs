//! `/metrics`, in Prometheus's text format.

use super::call::Call;
use super::problem::Outcome;
use super::reply::Reply;
use super::routes::ROUTES;
use super::status::resident_bytes;
use axum::http::StatusCode;
use prometheus::{
    Encoder, Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, Opts,
    Registry, TextEncoder,
};
use std::io;
use std::sync::OnceLock;
use std::time::Duration;

pub struct Metrics {
    registry: Registry,
    requests: IntCounterVec,
    durations: HistogramVec,
    /// One for each of `ROUTES`.
    series: Vec<Series>,
}

/// One route's usual series, which spares its requests the search by labels.
#[derive(Default)]
struct Series {
    successes: OnceLock<IntCounter>,
    durations: OnceLock<Histogram>,
}

impl Metrics {
    pub fn new() -> io::Result<Self> {
        let build = || {
            let requests = IntCounterVec::new(
                Opts::new("ponens_requests_total", "Requests that were answered."),
                &["method", "route", "status"],
            )?;
            let options = HistogramOpts::new(
                "ponens_request_duration_seconds",
                "Time until the reply began.",
            );
            let durations = HistogramVec::new(
                options.buckets(prometheus::exponential_buckets(1e-4, 4.0, 11)?),
                &["method", "route"],
            )?;
            let registry = Registry::new();
            registry.register(Box::new(requests.clone()))?;
            registry.register(Box::new(durations.clone()))?;
            let series = ROUTES.iter().map(|_| Series::default()).collect();
            Ok(Self { registry, requests, durations, series })
        };
        build().map_err(io::Error::other::<prometheus::Error>)
    }

    /// Counts and logs a request to the route with this place in `ROUTES`.
    pub fn record(&self, route: usize, status: StatusCode, elapsed: Duration) {
        let (route, series) = (&ROUTES[route], &self.series[route]);
        let (method, path) = (route.method.as_str(), route.path);
        let counter = || self.requests.with_label_values(&[method, path, status.as_str()]);
        if status == StatusCode::OK {
            series.successes.get_or_init(counter).inc()
        } else {
            counter().inc()
        }
        let durations =
            series.durations.get_or_init(|| self.durations.with_label_values(&[method, path]));
        durations.observe(elapsed.as_secs_f64());
        tracing::debug!(%method, route = path, status = status.as_u16(), micros = elapsed.as_micros() as u64, "request");
    }
}

pub fn get(call: &mut Call, reply: &mut Reply) -> Outcome {
    let (app, snapshot) = (call.app, call.snapshot());
    let (count, disk) = (|count: usize| count as u64, app.database.disk_usage());
    let gauges = [
        ("ponens_version", "The version of the data.", Some(snapshot.version())),
        ("ponens_asserted_triples", "Asserted triples.", Some(count(snapshot.asserted()))),
        ("ponens_inferred_triples", "Inferred triples.", snapshot.inferred().map(count)),
        ("ponens_violations", "Violations of consistency.", snapshot.state.violations().map(count)),
        ("ponens_terms", "Terms in the dictionary.", Some(count(snapshot.state.dictionary.len()))),
        (
            "ponens_requests_in_progress",
            "Requests that hold a thread.",
            Some(count(app.settings.max_requests - app.requests.available_permits())),
        ),
        ("ponens_log_bytes", "The log since the last checkpoint.", disk.map(|sizes| sizes.0)),
        ("ponens_checkpoint_bytes", "The last checkpoint.", disk.map(|sizes| sizes.1)),
        ("process_resident_memory_bytes", "Resident memory.", resident_bytes()),
    ];
    let mut write = || {
        let current = Registry::new();
        for (name, help, value) in
            gauges.into_iter().filter_map(|(name, help, value)| Some((name, help, value?)))
        {
            let gauge = IntGauge::new(name, help)?;
            gauge.set(value as i64);
            current.register(Box::new(gauge))?;
        }
        TextEncoder::new()
            .encode(&[current.gather(), app.metrics.registry.gather()].concat(), reply)
    };
    write().map_err(io::Error::other)?;
    reply.media_type("text/plain; version=0.0.4");
    Ok(())
}
