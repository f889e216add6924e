//! What the W3C suites leave out: SPARQL with inferences, named graphs, and requests as clients send them.

use crate::support::{Reply, Server, prefixed, triples};
use std::io::{Read, Write};

pub fn update(server: &Server, text: &str) -> Reply {
    server.send("POST", "/sparql", &[("content-type", "application/sparql-update")], prefixed(text))
}

const G: &str = "/data?graph=http://example.org/g";

#[test]
fn a_request_is_one_transaction_whose_operations_see_earlier_inferences() {
    for reasoning in ["materialize", "on-demand"] {
        let server = Server::start(&["--reasoning", reasoning]);
        let request = "INSERT DATA { :A rdfs:subClassOf :B . :x a :A } ; INSERT { ?x :seen [] } WHERE { ?x a :B } ; DELETE DATA { :x a :A }";
        assert_eq!(update(&server, request).ok().json()["version"], 1);
        assert!(server.ask("ASK { :x :seen ?blank FILTER NOT EXISTS { :x a ?class } }"));

        let before = server.triples(&[]);
        update(&server, "CLEAR ALL ; LOAD <http://example.org/data>")
            .fails(400, "no outside connection");
        update(&server, "CLEAR ALL ; DROP GRAPH :absent").fails(404, "absent");
        update(&server, "COPY :absent TO DEFAULT").fails(404, "absent");
        update(&server, "MOVE SILENT :absent TO DEFAULT").ok();
        assert_eq!(server.triples(&[]), before);
        server
            .get("/sparql", &[("query", "SELECT * { SERVICE <http://example.org/> { ?s ?p ?o } }")])
            .fails(400, "no outside connection");
    }
}

#[test]
fn under_union_an_ontology_in_one_graph_applies_to_all() {
    let server = Server::start(&[]);
    assert_eq!(server.post(G, ":A rdfs:subClassOf :B, :C . :x a :A .").status, 201);
    server.insert(":x a :A .");
    assert_eq!(server.select("SELECT * { GRAPH :g { ?s ?p ?o } }", &[]).len(), 3);
    assert_eq!(server.select("SELECT * { :x a ?class }", &[]).len(), 3);

    let report = server.send("PUT", G, &[], prefixed(":A rdfs:subClassOf :B, :D .")).ok().json();
    assert_eq!(report["inferred"], serde_json::json!({"added": 1, "removed": 1}));
    assert_eq!(server.triples(&[("s", ":x")]), triples(":x a :A . :x a :B . :x a :D"));

    update(&server, "COPY DEFAULT TO :copy").ok();
    assert_eq!(server.triples(&[("graph", "http://example.org/copy")]), triples(":x a :A"));
    server.delete(":x a :A .");
    assert!(server.holds(":x a :B"));
    update(&server, "DROP GRAPH :copy").ok();
    assert!(!server.holds(":x a :B"));
}

#[test]
fn under_separate_rules_read_the_default_graph_alone() {
    let server = Server::start(&["--graphs", "separate"]);
    server.post(G, ":A rdfs:subClassOf :C . :y a :A .").ok();
    server.insert(":A rdfs:subClassOf :B . :x a :A .");
    assert_eq!(server.triples(&[("p", "a")]), triples(":x a :A . :x a :B"));
}

#[test]
fn replies_come_in_the_type_that_the_client_means() {
    let server = Server::start(&[]);
    let mixed = "text/turtle;q=0.9, application/sparql-results+xml;q=0.8, application/sparql-results+json;q=0.7, application/rdf+xml, */*;q=0.1";
    for (query, accept, extra, expected) in [
        ("ASK {}", "", "", "application/sparql-results+json"),
        ("ASK {}", "*/*", "&format=xml&output=xml&results=xml", "application/sparql-results+xml"),
        ("SELECT * {}", "text/csv", "&format=json&other=1", "text/csv; charset=utf-8"),
        ("SELECT * {}", mixed, "", "application/sparql-results+xml"),
        ("DESCRIBE <urn:x>", mixed, "", "application/rdf+xml"),
        ("DESCRIBE <urn:x>", "*/*", "", "text/turtle; charset=utf-8"),
    ] {
        let headers = [
            ("accept", accept),
            ("content-type", "application/x-www-form-urlencoded; charset=UTF-8"),
        ];
        assert_eq!(
            server
                .send("POST", "/sparql", &headers, format!("query={query}{extra}"))
                .ok()
                .header("content-type"),
            expected
        );
    }
}

#[test]
fn requests_and_replies_may_be_compressed() {
    let server = Server::start(&[]);
    let text: String = (0..50_000).map(|n| format!("<urn:s{n}> <urn:p> <urn:o> .\n")).collect();
    let mut deflated = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    deflated.write_all(text.as_bytes()).expect("room");
    server
        .send("POST", "/data", &[("content-encoding", "deflate")], deflated.finish().expect("room"))
        .ok();
    server.send("POST", "/data", &[("content-encoding", "br")], "").fails(415, "br");

    let reply = server.send("GET", "/triples", &[("accept-encoding", "gzip")], "").ok();
    let mut unpacked = String::new();
    flate2::read::GzDecoder::new(&reply.bytes[..]).read_to_string(&mut unpacked).expect("gzip");
    assert_eq!((reply.header("content-encoding"), unpacked), ("gzip", text));
}

#[test]
fn deep_and_doubling_queries_are_answered_or_refused_at_once() {
    let server = Server::start(&[]);
    let replaced = (0..60).fold("'déjà'".to_owned(), |inner, n| {
        format!("REPLACE({inner}, '{}', '{}')", ["é", "à"][n % 2], ["e", "a"][n % 2])
    });
    assert_eq!(
        server.select(&format!("SELECT ({replaced} AS ?plain) {{}}"), &[])[0]["plain"]["value"],
        "deja"
    );
    let send = |query: String| {
        server.send("POST", "/sparql", &[("content-type", "application/sparql-query")], query)
    };
    send(format!("ASK {}{}", "{".repeat(20_000), "}".repeat(20_000))).fails(400, "nest at most");
    send(format!("ASK {{ FILTER({}true{}) }}", "!(".repeat(40), ")".repeat(40)))
        .fails(400, "doubles");
    send(format!("ASK {{ FILTER(1{}) }}", "+1".repeat(100_000))).fails(400, "at most");
    send(format!("ASK {{ {{}} {} }}", "UNION {} ".repeat(20_000))).ok();
    send(format!("ASK {}{}", "{".repeat(400), "}".repeat(400))).ok();
    assert_eq!(send("SELECT *\n{ ?s ?p }".into()).fails(400, "bad SPARQL")["line"], 2);
}
