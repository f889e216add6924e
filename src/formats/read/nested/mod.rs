//! Reads RDF/XML and JSON-LD. Each is one nested whole, so it is parsed on one thread.

mod guard;
mod json_ld;
mod json_nesting;
mod library;
mod rdf_xml;
mod tracked;
mod xml_entities;
mod xml_input;

pub use json_ld::read_json_ld;
pub use rdf_xml::read_rdf_xml;
