//! The rule language: its syntax tree, parser, safety check and printer.

mod expression;
mod parse;
mod parse_expression;
mod print;
mod rule;
mod rulesets;
mod safety;

pub use expression::{Expr, Op};
pub use parse::{Source, parse};
pub use print::{Printer, helper_key};
pub use rule::{Aggregate, Arg, Atom, Body, Condition, Each, Fold, Folder, Origin, Rule, Var};
pub use rulesets::RuleSet;
