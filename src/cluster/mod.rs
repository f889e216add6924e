//! The differential engine: the compiled program as a dataflow, with the closure in shards.
//!
//! The server keeps the dictionary, the asserted triples and the schema's closure. It specialises the
//! program to that schema (`plan`), and each worker renders the plan (`render`) and steps its part of
//! the dataflow (`shard`). Workers know ids only, so what needs a term's value is a question to the
//! server. All exchange between workers, and all tracking of progress, is `timely`'s.

mod decide;
mod driver;
mod flow;
mod link;
mod mesh;
mod messages;
mod plan;
mod render;
mod router;
mod shard;
mod socket;
mod stepper;
mod wire;
mod worker;

pub use driver::connect;
pub use flow::Row;
pub use link::Workers;
pub use wire::Secret;
pub use worker::serve;
