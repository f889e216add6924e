//! Limits on time and size, and the counting that enforces them.

mod flow;
mod limits;
mod meter;

pub use flow::{Flow, Stop, found};
pub use limits::{Budget, Cancel};
pub use meter::Meter;
