//! Dates, times and durations, as XML Schema 1.1 defines them.

mod calendar;
mod duration;
mod fields;
mod moment;

pub use duration::XsdDuration;
pub use moment::Moment;
