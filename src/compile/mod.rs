//! From rules as written to the program that the evaluators run. One file per pass.

mod components;
mod listing;
mod lists;
mod lower;
mod needs;
mod program;
mod restrict;
mod schema;
mod shapes;
mod specialise;
mod stratify;

pub use components::components;
pub use listing::{list, list_as_written};
pub use needs::Needs;
pub use program::{Aggregation, Clause, Program};
pub use restrict::{Namer, restrict};
pub use schema::Nodes;
pub use shapes::{Guard, Inherit, Linear, Lockstep, Shape};
pub use specialise::{Node, Specialiser};
pub use stratify::{Gate, Strata};
