//! The differential engine: the compiled program as a dataflow, with the closure in shards.
//!
//! The `server` keeps the dictionary, the asserted triples and the schema's closure. Its `planner`
//! specialises the program to that schema, and the `plan` goes over the `network` to each `worker`,
//! which renders it and steps its part of the dataflow. Workers know ids only, so what needs a term's
//! value is a question to the server. `timely` does all exchange between workers, and tracks progress.

mod network;
mod plan;
mod planner;
mod server;
mod worker;

pub use network::Secret;
pub use server::{Workers, connect};
pub use worker::serve;
