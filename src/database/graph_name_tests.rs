//! What no request can set up: a graph that an earlier release stored under a name of the default graph.

use super::handle::Database;
use super::options::Options;
use super::write::WriteOptions;
use crate::formats::Format;
use crate::store::{Facts, GraphMode};
use crate::terms::id::GraphId;

#[test]
fn a_stored_graph_goes_before_the_default_graph() -> crate::error::Result<()> {
    let database = Database::new(Options::new().graphs(GraphMode::Separate))?;
    database.write(&WriteOptions::default(), |transaction| {
        let name = transaction.terms.intern("<urn:x-rdflib:default>");
        transaction.assert(GraphId::named(name), Facts::default());
        Ok(())
    })?;
    database.update(
        "INSERT DATA { <urn:a> <urn:p> 0 GRAPH <urn:x-rdflib:default> { <urn:a> <urn:p> 1 } }",
    )?;
    let quad = "<urn:a> <urn:p> <urn:b> <urn:x-rdflib:default> .";
    database.insert(database.parse(quad.as_bytes(), Format::NQuads, None)?)?;
    for (query, rows) in [
        ("SELECT * { GRAPH <urn:x-rdflib:default> { <urn:a> <urn:p> ?o } }", 2),
        ("SELECT * FROM <urn:x-rdflib:default> { <urn:a> <urn:p> ?o }", 2),
        ("SELECT * { GRAPH <urn:x-arq:DefaultGraph> { <urn:a> <urn:p> ?o } }", 1),
    ] {
        assert_eq!(database.snapshot().query(query)?.rows.len(), rows, "{query}");
    }
    Ok(())
}
