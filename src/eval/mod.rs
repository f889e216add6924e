//! Evaluation: keeping a closure current as facts and rules change.
//!
//! Start at `materialisation`, which takes each change through `delete`, `insert` and `strata`. Those
//! share a `maintenance`, and work in rounds (`round`) of joins (`join`) and graph searches (`graphs`).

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
pub use expressions::{Accumulator, Host, RuleGroups, Scope};
pub use join::{Join, Plan, Sources, Supplier};
pub use materialisation::{Change, Materialisation};
pub use view::{Delta, Model, Selection, Tautologies, View};
