//! The few terms that Rust code knows by name. Everything else about RDFS and OWL is in `rulesets/`.

use super::id::{self, Id};

pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
pub const OWL: &str = "http://www.w3.org/2002/07/owl#";
pub const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

pub const XSD_STRING: &str = "http://www.w3.org/2001/XMLSchema#string";
pub const LANG_STRING: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString";

/// The namespaces and names of the ids below, which every dictionary starts with.
pub const FIXED: [(&str, &str); 5] =
    [(RDF, "type"), (RDF, "first"), (RDF, "rest"), (RDF, "nil"), (OWL, "sameAs")];

pub const TYPE: Id = id::iri(1);
pub const FIRST: Id = id::iri(2);
pub const REST: Id = id::iri(3);
pub const NIL: Id = id::iri(4);
pub const SAME_AS: Id = id::iri(5);

/// The key of an XML Schema literal.
pub fn xsd_literal(text: impl std::fmt::Display, datatype: &str) -> String {
    format!("\"{text}\"^^<{XSD}{datatype}>")
}

/// The keys of the names that rdflib and Jena have for the default graph.
pub const DEFAULT_GRAPH_NAMES: [&str; 2] = ["<urn:x-rdflib:default>", "<urn:x-arq:DefaultGraph>"];
