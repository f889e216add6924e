//! The functions of queries and rules.

mod aggregates;
mod call;
mod cast;
mod catalog;
mod environment;
mod faults;
mod math;
mod strings;
mod terms;
mod times;

pub use aggregates::AggregateFunction;
pub use catalog::{Function, TermFunction, UNLIMITED};
pub use environment::{Environment, QueryEnvironment};
pub use faults::fault_of_call;
