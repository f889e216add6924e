//! What the server measures of itself: its requests and its memory.

use axum::http::{Method, StatusCode};
use prometheus::proto::MetricFamily;
use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, Opts, Registry,
};
use std::sync::OnceLock;
use std::time::Duration;

pub struct Metrics {
    registry: Registry,
    requests: IntCounterVec,
    durations: HistogramVec,
}

impl Metrics {
    pub fn new() -> prometheus::Result<Self> {
        let requests = IntCounterVec::new(
            Opts::new("ponens_requests_total", "Requests that were answered."),
            &["method", "route", "status"],
        )?;
        let durations = HistogramVec::new(
            HistogramOpts::new("ponens_request_duration_seconds", "Time until the reply began.")
                .buckets(prometheus::exponential_buckets(1e-4, 4.0, 11)?),
            &["method", "route"],
        )?;
        let registry = Registry::new();
        registry.register(Box::new(requests.clone()))?;
        registry.register(Box::new(durations.clone()))?;
        Ok(Self { registry, requests, durations })
    }

    pub fn gather(&self) -> Vec<MetricFamily> {
        self.registry.gather()
    }
}

/// The series of one route. It keeps the usual ones, which spares a request the search by labels. They
/// are made at their first use, so that `/metrics` lists only the routes that have been asked for.
pub struct RouteMetrics {
    metrics: &'static Metrics,
    method: Method,
    path: &'static str,
    successes: OnceLock<IntCounter>,
    durations: OnceLock<Histogram>,
}

impl RouteMetrics {
    pub fn new(metrics: &'static Metrics, method: Method, path: &'static str) -> Self {
        Self { metrics, method, path, successes: OnceLock::new(), durations: OnceLock::new() }
    }

    /// Counts and logs one request.
    pub fn record(&self, status: StatusCode, elapsed: Duration) {
        let (method, path) = (self.method.as_str(), self.path);
        let counter = || self.metrics.requests.with_label_values(&[method, path, status.as_str()]);
        if status == StatusCode::OK {
            self.successes.get_or_init(counter).inc();
        } else {
            counter().inc();
        }
        let histogram = || self.metrics.durations.with_label_values(&[method, path]);
        self.durations.get_or_init(histogram).observe(elapsed.as_secs_f64());
        tracing::debug!(
            %method,
            route = path,
            status = status.as_u16(),
            micros = elapsed.as_micros() as u64,
            "request"
        );
    }
}

/// The resident memory of the process, which is known on Linux only.
pub fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let (_, after_label) = status.split_once("VmRSS:")?;
    let kibibytes: u64 = after_label.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024)
}
