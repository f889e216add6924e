//! The program in the form that both evaluators run, and what it costs to ask for an atom.

mod blocking;
mod catalog;
mod cost;
mod recursion;
mod tail_call;

pub use blocking::BlockingOperator;
pub use catalog::{Catalog, CatalogRule, StoredExtensions};
pub use cost::{CROSS_PRODUCT_COST, OWN_GOAL_COST, goal_cost, guess_stored_rows};
pub use recursion::{ByMode, GoalMode, bound_end};
