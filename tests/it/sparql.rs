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
    send(format!("ASK {{ FILTER({}true{}) }}", "!(".repeat(40), ")".repeat(40))).ok();
    send(format!("ASK {{ FILTER(1{}) }}", "+1".repeat(100_000))).fails(400, "at most");
    send(format!("ASK {{ {{}} {} }}", "UNION {} ".repeat(20_000))).ok();
    send(format!("ASK {}{}", "{".repeat(400), "}".repeat(400))).ok();
    assert_eq!(send("SELECT *\n{ ?s ?p }".into()).fails(400, "bad SPARQL")["line"], 2);
}

#[test]
fn only_a_quotient_is_cut_off() {
    let server = Server::start(&[]);
    for (expression, value) in [
        ("1/3*1.5", "0.4999999999999999995"),
        ("1000/(1/3)", "3000.000000000000003"),
        ("0/2.5", "0"),
        ("-7/2", "-3.5"),
        ("-1.5 * 1.123456789012 * 1.123456789012", "-1.893232735165730225904216"),
        ("9223372036854775807 + 1", "9223372036854775808"),
    ] {
        let found = server.select(&format!("SELECT ({expression} AS ?n) {{}}"), &[]);
        assert_eq!(found[0]["n"]["value"], value, "{expression}");
    }
    assert!(server.ask("ASK { BIND(1/0 AS ?n) FILTER(!BOUND(?n)) }"));
}

#[test]
fn a_prefixed_name_may_have_many_dots() {
    let server = Server::start(&[]);
    update(&server, "INSERT DATA { :a.b.c :p :1.2.3. :a.b.c :p :v1..0\\.5.6 }").ok();
    assert_eq!(server.triples(&[]), triples(":a.b.c :p :1.2.3 . :a.b.c :p :v1..0.5.6"));
}

#[test]
fn a_transfer_leaves_the_other_operations_of_its_request_alone() {
    let server = Server::start(&[]);
    let graph = |name: &str| server.triples(&[("graph", &format!("http://example.org/{name}"))]);
    update(&server, "INSERT DATA { :A rdfs:subClassOf :B . GRAPH :g { :x a :A } }").ok();
    update(
        &server,
        "ADD SILENT :no TO :h; ADD :g TO :h; INSERT { GRAPH :all { ?s ?p ?o } } WHERE { ?s ?p ?o }",
    )
    .ok();
    assert_eq!((graph("h").len(), graph("all").len()), (1, 3));
    update(&server, "COPY :h TO :h; DROP SILENT GRAPH :g; ADD SILENT :no TO :h").ok();
    assert_eq!(server.select("SELECT ?g { GRAPH ?g {} }", &[]).len(), 2);
}

#[test]
fn an_update_reads_the_facts_that_it_asks_for() {
    let server = Server::start(&[]);
    server.insert(":A rdfs:subClassOf :B . :x a :A .");
    let (kind, text) = (
        [("content-type", "application/sparql-update")],
        prefixed("DELETE { ?x a :A } WHERE { ?x a :B }"),
    );
    for (facts, removed) in [("asserted", 0), ("all", 1)] {
        let report =
            server.send("POST", &format!("/sparql?facts={facts}"), &kind, &text).ok().json();
        assert_eq!(report["asserted"]["removed"], removed);
    }
    update(&server, "INSERT DATA { :x :p 'a'^^rdf:langString }").fails(400, "no language tag");
    server.get("/sparql", &[("query", "CLEAR ALL")]).fails(400, "this is an update");
}

#[test]
fn a_mistaken_parameter_does_not_remove_everything() {
    let server = Server::start(&[]);
    server.insert(":x a :A .");
    server.send("DELETE", "/data?s=urn:x", &[], "").fails(400, "all graphs");
    server.send("PUT", "/data?context=urn:g", &[], "").fails(400, "all graphs");
    assert!(server.holds(":x a :A"));
}

#[test]
fn xml_replies_read_back_the_same_or_are_refused() {
    let server = Server::start(&[]);
    let get = |path: &str, accept: &str| server.send("GET", path, &[("accept", accept)], "");
    server.insert(
        r#":x a :123 ; :p "a\r\n<b>", "c"@en, 1, " " ; <urn:a&b:1c> <urn:d&e> . :y :p "" ."#,
    );
    let before = server.triples(&[]);
    server.send("PUT", "/data", &[], get("/data", "application/rdf+xml").ok().text).ok();
    assert_eq!(server.triples(&[]), before);
    let objects = Server::path("/sparql", &[("query", "SELECT ?o { ?s ?p ?o }")]);
    assert!(get(&objects, "application/xml").ok().text.contains("a&#13;\n"));
    server.insert(r#":x :1 "\u0001" ."#);
    get("/data", "application/rdf+xml").fails(400, "cannot express the predicate");
    get(&objects, "application/xml").fails(400, "U+0001");
}
