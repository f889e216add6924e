//! The parser of SPARQL queries and updates, and their syntax tree.

mod keywords;
mod language;
mod parsed;
mod parser;
mod pattern;
mod query;
mod scope;
mod tree;
mod triples;
mod update;

pub use parsed::{MOST_PARTS, Parsed, SparqlRequest, parse_query, parse_update};
pub use tree::{
    Assignment, ClearTarget, Constant, Element, Form, Group, GroupBy, InlineData, Modify, Name,
    Node, Oddity, Operation, PropertyPath, Quads, Query, QueryDataset, Select, Symbols,
    TransferKind, Triples,
};
