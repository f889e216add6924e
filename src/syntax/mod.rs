//! The languages of rules and queries: their syntax trees, parsers and printers.

mod arg;
mod datalog;
mod expression;
mod lexer;
mod namespaces;
mod parse_expression;
mod rule;
mod sparql;
mod term;

pub use arg::{Arg, Var};
pub use datalog::{Printer, RuleSet, Source, helper_key, parse_rules};
pub use expression::{Expr, Op};
pub use rule::{Aggregate, AggregateAtom, Atom, Body, Condition, Each, Origin, Rule};
pub use sparql::{
    Assignment, ClearTarget, Constant, Element, Form, Group, GroupBy, InlineData, MOST_PARTS,
    Modify, Name, Node, Oddity, Operation, Parsed, PropertyPath, Quads, Query, QueryDataset,
    Select, SparqlRequest, Symbols, TransferKind, Triples, parse_query, parse_update,
};
pub use term::parse_term;
