//! The rule language: its parser, its printer, and the built-in rule sets.

mod language;
mod parse;
mod print;
mod rulesets;

pub use parse::{Source, parse_rules};
pub use print::{Printer, helper_key};
pub use rulesets::RuleSet;
