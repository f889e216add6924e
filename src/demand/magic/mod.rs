//! Evaluation by magic sets: the rules are rewritten for the goal, and run bottom-up.

mod adornment;
mod listing;
mod model;
mod open;
mod rewriting;
mod sideways;

pub use model::MagicModel;
pub use open::{OpenModel, is_open_goal};
