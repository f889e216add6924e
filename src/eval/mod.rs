//! Evaluation: joins, expressions, and keeping a closure current as facts and rules change.

mod context;
mod delete;
mod derived;
mod engine;
mod expressions;
mod graphs;
mod insert;
mod join;
mod maintenance;
mod materialisation;
mod round;
mod strata;
mod view;

pub use context::Context;
pub use engine::Engine;
pub use expressions::{Accumulator, Host, Scope};
pub use join::{Join, Plan, Sources, Supplier};
pub use materialisation::{Change, Materialisation};
pub use strata::has_changed;
pub use view::{Delta, Selection, Tautologies, View};
