//! Turns the solutions of a pattern into what a query or an update asks for.

mod modify;
mod query;
mod request;
mod template;

pub use modify::{Quad, modification};
pub use query::evaluate;
pub use request::QueryRequest;
