//! Specialises a program to the schema. Evaluation runs each family of rules as one join, but
//! stratifying, finding what a goal needs and `/program` must know its members.

mod listing;
mod members;
mod schema;

pub use listing::Listing;
pub use members::Specialiser;
