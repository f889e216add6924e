//! From rules as written to the program that the evaluators run. One file per pass.

mod components;
mod listing;
mod lists;
mod lower;
mod needs;
mod program;
mod restrict;
mod safety;
mod schema;
mod shapes;
mod specialise;
mod stratify;

pub use components::components;
pub use listing::{list, list_as_written};
pub use needs::Needs;
pub use program::{Aggregation, Clause, Program};
pub use restrict::{Namer, restrict};
pub use safety::parse_safe_rules;
pub use schema::Extensions;
pub use shapes::{Guard, Inherit, Linear, SameGeneration, Shape};
pub use specialise::{Extension, Specialiser};
pub use stratify::{Stratification, Stratum};
