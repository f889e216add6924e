//! The rule language: its parser, its printer, and the built-in rule sets.

mod parse;
mod parse_expression;
mod print;
mod rulesets;

pub use parse::{Source, parse_rules};
pub use print::{Printer, helper_key};
pub use rulesets::RuleSet;
