//! Keeps negations and aggregates current, one stratum after another.

mod settle;

pub use settle::has_changed;
