//! The Lehigh University Benchmark (Guo, Pan and Heflin): a generator, and an experiment that runs
//! against a server. Nothing else in the crate knows of it.

mod data;
mod experiment;
mod namespace;
mod report;

pub use data::generate;
pub use experiment::{ExperimentClient, ExperimentPlan, run_experiment};
pub use report::{write_csv, write_html};
