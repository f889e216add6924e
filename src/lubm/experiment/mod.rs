//! The experiment: ingest in batches, ask under each strategy, then delete and add shares of the data.

mod client;
mod queries;
mod recorder;
mod results;
mod steps;

pub use client::ExperimentClient;
pub use results::{ExperimentPhase, ExperimentResults, Measurement};
pub use steps::{ExperimentPlan, run_experiment};
