//! What the compiler produces, and the evaluators run.

mod clause;
mod clauses;
mod extension;
mod recognise;
mod shape;

pub use clause::{Aggregation, Clause, Stratum};
pub use clauses::Program;
pub use extension::{Extension, Extensions};
pub use shape::{Guard, InheritanceShape, LinearShape, SameGenerationShape, Shape};
