//! What the experiment measures.

use serde_json::Value;

pub struct ExperimentResults {
    /// The server's `/stats` once all data was in.
    pub stats: Value,
    pub measurements: Vec<Measurement>,
}

/// One line of the results.
pub struct Measurement {
    pub phase: ExperimentPhase,
    pub name: String,
    /// The strategy of a read, or whether a write `added` or `removed`.
    pub series: &'static str,
    /// How many triples were written, or how many answers came.
    pub count: u64,
    /// How many inferences were added or removed, or how many facts were derived on demand.
    pub derived: Option<u64>,
    pub millis: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ExperimentPhase {
    Ingest,
    Pattern,
    Query,
    Update,
}

impl ExperimentPhase {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ingest => "ingest",
            Self::Pattern => "pattern",
            Self::Query => "query",
            Self::Update => "update",
        }
    }
}
