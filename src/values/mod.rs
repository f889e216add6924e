//! The values of literals, and all that is computed from them, for SPARQL, rules and OWL alike.
//!
//! `value` reads a term. `operators`, `order` and `functions` are SPARQL's view of it, and `meaning` is OWL's.

mod datatypes;
mod functions;
mod meaning;
mod numbers;
mod operand;
mod operators;
mod order;
mod regex;
mod times;
mod value;

pub use datatypes::{is_name_char, is_name_start};
pub use functions::{
    AggregateFunction, Environment, Function, QueryEnvironment, TermFunction, UNLIMITED,
    fault_of_call,
};
pub use meaning::Meaning;
pub use numbers::Number;
pub use operand::Operand;
pub use operators::Arithmetic;
pub use order::SortKey;
pub use times::Moment;
pub use value::Value;
