//! Triples and solutions, given as the keys of their terms, to bytes.

mod buffer;
mod json;
mod json_ld;
mod lines;
mod numbers;
mod rdf;
mod solutions;
mod table;
mod turtle;
mod xml;
mod xml_text;

pub use json::push_json_string;
pub use rdf::RdfWriter;
pub use solutions::{SolutionWriter, write_boolean};
