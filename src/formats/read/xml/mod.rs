//! Reads RDF/XML, in two layers. `events` makes a stream of elements and text, as XML 1.0 defines
//! them, and `grammar` makes triples of those, as RDF 1.1 XML Syntax does. Neither recurses.

mod attributes;
mod canonical;
mod doctype;
mod element;
mod entities;
mod events;
mod grammar;
mod namespaces;
mod productions;
mod scope;
mod source;
mod triples;

pub use grammar::read_rdf_xml;
