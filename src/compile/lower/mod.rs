//! From rules as written to a program: checks their safety, unrolls lists, and splits them into clauses.

mod helpers;
mod lists;
mod rules;
mod safety;

pub use rules::compile_rules;
pub use safety::parse_safe_rules;
