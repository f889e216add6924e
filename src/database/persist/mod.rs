//! Turns versions into records of the journal and back, and makes them durable.

mod compaction;
mod durable;
mod image;
mod restore;
mod start;

pub use compaction::Compactor;
pub use durable::{Durable, Ticket};
pub use start::open_folder;
