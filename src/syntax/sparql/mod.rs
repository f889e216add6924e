//! Parses SPARQL queries and updates.

mod parse;
mod plain;
mod survey;

pub use parse::{MOST_PARTS, Parsed, Query, parse_query, parse_update, restored};
pub use plain::Plain;
pub use survey::TRANSFER;
