//! The router and its handlers. `router` lists every route, and `openapi.json` describes them.

mod changes;
mod console;
mod data;
mod description;
mod endpoint;
mod explain;
mod metrics;
mod router;
mod rules;
mod sparql;
mod status;
mod triples;
mod update_impact;
mod writes;

pub use router::{optional_prefix, router};
