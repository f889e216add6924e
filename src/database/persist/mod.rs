//! Turns versions into records of the journal and back, and makes them durable.

mod compaction;
mod durable;
mod image;
mod restore;

pub use compaction::Compactor;
pub use durable::{Durable, Ticket};
pub use restore::Restorer;
