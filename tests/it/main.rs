//! Tests of the whole product, nearly all through the real binary. They are one program so that
//! they link once. Those that read `../shared` are ignored unless asked for.

mod naive;
mod support;

mod access;
mod changes;
#[cfg(feature = "cluster")]
mod cluster;
mod command_line;
mod conditions;
mod connections;
mod default_graph;
mod deletion;
mod durability;
mod explain;
mod fuzzed;
mod http;
mod input;
mod layers;
mod lenient;
mod limits;
mod lubm;
mod on_demand;
mod ontologies;
mod owl_literals;
mod owl_suites;
mod public_url;
mod random_ontologies;
mod random_programs;
mod random_queries;
mod random_rdfs;
mod random_values;
mod rdf_xml;
mod regex;
mod requests;
mod rules;
#[cfg(target_os = "linux")]
mod signals;
mod sparql;
mod sparql_syntax;
mod values;
mod w3c;
mod warnings;
mod whole_files;
mod writers;
