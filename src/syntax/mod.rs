//! The languages of rules and queries: their syntax trees, parsers and printers.

mod arg;
mod datalog;
mod expression;
mod lexer;
mod rule;
mod sparql;

pub use arg::{Arg, Var};
pub use datalog::{Printer, RuleSet, Source, helper_key, parse_rules};
pub use expression::{Expr, Op};
pub use lexer::Lexer;
pub use rule::{Aggregate, AggregateAtom, Atom, Body, Condition, Each, Origin, Rule};
pub use sparql::{MOST_PARTS, Parsed, Plain, Query, TRANSFER, parse_query, parse_update, restored};
