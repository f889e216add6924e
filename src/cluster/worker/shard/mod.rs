//! One worker in one session: a thread that steps the dataflow, and snapshots that any thread may read.

mod handle;
mod running;
mod snapshots;
mod stepper;

pub use handle::Shard;
