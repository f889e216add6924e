//! The languages of rules and queries: their syntax trees, parsers and printers.

mod datalog;
mod expression;
mod lexer;
mod rule;
mod sparql;

pub use datalog::{Printer, RuleSet, Source, helper_key, parse_rules};
pub use expression::{Expr, Op};
pub use lexer::Lexer;
pub use rule::{
    Aggregate, AggregateAtom, AggregateFunction, Arg, Atom, Body, Condition, Each, Origin, Rule,
    Var,
};
pub use sparql::{MOST_PARTS, Parsed, Plain, Query, TRANSFER, parse_query, parse_update, restored};
