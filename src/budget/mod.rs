//! Limits on time and size, and the counting that enforces them.

mod limits;
mod meter;

pub use limits::{Budget, Cancel};
pub use meter::Meter;
