//! The names that rdflib and Jena have for the default graph.

use crate::sparql::update;
use crate::support::{Server, triples};

const NAMES: [&str; 2] = ["urn:x-rdflib:default", "urn:x-arq:DefaultGraph"];

#[test]
fn reads_find_the_default_graph_and_its_inferences() {
    for server in Server::twins(&["--graphs", "separate"]) {
        server.insert(":Cat rdfs:subClassOf :Animal . :tom a :Cat .");
        server.post("/data?graph=urn:g", ":rex a :Animal .").ok();
        for name in NAMES {
            let count = |query: &str| {
                server.select(&query.replace("<NAME>", &format!("<{name}>")), &[]).len()
            };
            assert_eq!(count("SELECT * { GRAPH <NAME> { ?x a :Animal } }"), 1);
            assert_eq!(count("SELECT * FROM <NAME> { ?x a :Animal }"), 1);
            assert_eq!(count("SELECT * FROM <NAME> FROM <urn:g> { ?x a :Animal }"), 2);
            assert_eq!(count("SELECT * FROM NAMED <NAME> { GRAPH ?g { :tom a :Animal } }"), 1);
            assert_eq!(count("SELECT * { GRAPH ?g {} }"), 1);
            let by_protocol = [("default-graph-uri", name)];
            assert_eq!(server.select("SELECT * { ?x a :Animal }", &by_protocol).len(), 1);
            let pattern = [("graph", name), ("p", "a"), ("o", ":Animal")];
            assert_eq!(server.triples(&pattern), triples(":tom a :Animal"));
            assert_eq!(
                server.get("/data", &[("graph", name)]).text,
                server.get("/data", &[("default", "")]).text
            );
        }
    }
}

#[test]
fn writes_change_the_default_graph() {
    for name in NAMES {
        let server = Server::start(&["--ruleset", "none", "--graphs", "separate"]);
        let holds = |expected: &str| assert_eq!(server.triples(&[]), triples(expected));
        let run = |text: &str| update(&server, &text.replace("NAME", name)).ok();
        let quad = format!("<urn:a> <urn:p> <urn:b> <{name}> .");
        server.send("POST", "/data", &[], "<urn:a> <urn:p> <urn:b> .").ok();
        server.send("POST", "/data/delete", &[], &quad).ok();
        holds("");
        server.send("POST", "/data", &[], &quad).ok();
        holds("<urn:a> <urn:p> <urn:b>");
        assert_eq!(server.send("PUT", &format!("/data?graph={name}"), &[], "").status, 200);
        holds("");
        run("CREATE GRAPH <NAME> ; INSERT DATA { GRAPH <NAME> { :a :p :b, :c } }");
        run("DELETE DATA { GRAPH <NAME> { :a :p :c } }");
        run("WITH <NAME> DELETE { ?s :p ?o } INSERT { ?s :q ?o } WHERE { ?s :p ?o }");
        holds(":a :q :b");
        run("MOVE <NAME> TO :g");
        holds("");
        run("COPY :g TO <NAME> ; DROP GRAPH :g");
        holds(":a :q :b");
        assert_eq!(server.stats()["graphs"], 0);
        run("CLEAR GRAPH <NAME>");
        holds("");
    }
}
