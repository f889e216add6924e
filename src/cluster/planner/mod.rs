//! Plans the dataflow of a program under one schema, on the server.
//!
//! A family's schema atoms are joined here, once, into a table that every worker holds. So most rules
//! become a lookup with no state, and the others arrange only the facts that some axiom is about.

mod cluster_plan;
mod pipelines;
mod questions;
mod schema_join;
mod unplanned;

pub use cluster_plan::ClusterPlan;
