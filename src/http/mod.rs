//! The HTTP server: a thin shell around a database. Handlers are plain functions that run off the
//! async threads, read their body as a stream and write their reply as one.

mod access;
mod body;
mod call;
mod changes;
mod console;
mod data;
mod description;
mod dispatch;
mod explain;
mod headers;
mod metrics;
mod negotiate;
mod params;
mod problem;
mod reply;
mod routes;
mod rules;
mod server;
mod shortcut;
mod sparql;
mod status;
mod triples;
mod waiting;
mod writes;

pub use access::{Access, Token};
pub use server::{Settings, serve};
#[cfg(feature = "cluster")]
pub use waiting::exit_on_signal;
pub use waiting::while_waiting;
