//! From rules as written to the program that the evaluators run. One file per pass.

mod components;
mod listing;
mod lists;
mod lower;
mod program;
mod shapes;
mod specialise;
mod stratify;

pub use components::components;
pub use listing::list;
pub use program::{Aggregation, Clause, Program};
pub use shapes::{Guard, Inherit, Shape};
pub use specialise::{Node, Specialiser};
pub use stratify::{Gate, Strata};
