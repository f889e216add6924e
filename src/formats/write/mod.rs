//! Triples, given as the keys of their terms, to bytes.

mod escaping;
mod json;
mod lines;
mod rdf;
mod xml;

pub use escaping::Escaping;
pub use json::push_json_string;
pub use rdf::RdfWriter;
