//! The Lehigh University Benchmark (Guo, Pan and Heflin): a generator, and an experiment that runs
//! against a server. Nothing else in the crate knows of it.

mod chart;
mod client;
mod experiment;
mod generate;
mod namespace;
mod queries;
mod report;

pub use client::Client;
pub use experiment::{Plan, run};
pub use generate::generate;
pub use report::{write_csv, write_html};
