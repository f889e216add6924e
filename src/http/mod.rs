//! The HTTP server: a thin shell around a database. Handlers are plain functions that run off the
//! async threads, read their body as a stream and write their reply as one.

mod body;
mod call;
mod changes;
mod data;
mod explain;
mod negotiate;
mod params;
mod problem;
mod reply;
mod routes;
mod rules;
mod server;
mod sparql;
mod status;
mod triples;
mod writes;

pub use server::{Settings, serve};
