//! The workers' side of the engine, in a process of its own or on a thread of the server.

mod process;
mod render;
mod shard;

pub use process::serve;
pub use shard::Shard;
