//! Keeps negations and aggregates current, one stratum after another.

mod aggregation;
mod inputs;
mod negation;
mod settle;

pub use settle::KnownStratification;
