//! The plain routes: ingest, triple patterns, counts and errors.

use crate::support::{Server, json_triples, triples};
use serde_json::json;

fn server() -> Server {
    let server = Server::start(&[]);
    server.insert(":Cat rdfs:subClassOf :Animal . :tom a :Cat ; :name \"Tom\"@en ; :likes :tom, :milk ; :age \"+01\"^^xsd:int .");
    server
}

#[test]
fn a_write_reports_only_what_is_new() {
    let server = server();
    let mut report = server.insert(":tom a :Cat . :kit a :Cat .");
    assert!(report["elapsed_ms"].take().is_f64());
    let expected = json!({"version": 2, "asserted": {"added": 1, "removed": 0}, "inferred": {"added": 1, "removed": 0},
        "violations": 0, "warnings": [], "elapsed_ms": null});
    assert_eq!(report, expected);
    let stats = server.stats();
    assert_eq!([&stats["version"], &stats["asserted"], &stats["inferred"]], [2, 7, 2]);
    assert_eq!(server.get("/health", &[]).ok().json()["status"], "ok");
}

#[test]
fn a_syntax_error_has_its_place_and_changes_nothing() {
    let server = server();
    let (before, filler) = (server.stats(), ":s :p :o .\n".repeat(100_000));
    let problem =
        server.post("/data", &format!(":new a :Cat .\n{filler}  :s :p .")).fails(400, "Turtle");
    assert_eq!([&problem["line"], &problem["column"]], [100_002, 9]);
    assert_eq!(
        [&server.stats()["version"], &server.stats()["terms"]],
        [&before["version"], &before["terms"]]
    );
}

#[test]
fn patterns_take_terms_in_every_spelling() {
    let server = server();
    for class in [":Animal", "<http://example.org/Animal>", "http://example.org/Animal"] {
        assert_eq!(server.triples(&[("p", "a"), ("o", class)]), triples(":tom a :Animal"));
    }
    assert_eq!(server.triples(&[("o", "'Tom'@EN")]), triples(":tom :name \"Tom\"@en"));
    assert_eq!(server.triples(&[("p", ":age")]), triples(":tom :age \"+01\"^^xsd:int"));
    assert_eq!(server.triples(&[("s", "?x"), ("o", "?x")]), triples(":tom :likes :tom"));
    assert_eq!(server.triples(&[("s", ":nobody")]), triples(""));
    server.get("/triples", &[("s", "foaf:tom")]).fails(400, "foaf: is not declared");
    server.get("/triples", &[("facts", "some")]).fails(400, "asserted, inferred");
}

#[test]
fn pages_add_up_to_the_whole() {
    let server = server();
    let pages = ["0", "3", "6"].map(|offset| server.triples(&[("offset", offset), ("limit", "3")]));
    assert_eq!(pages.each_ref().map(|page| page.len()), [3, 3, 1]);
    assert_eq!(server.triples(&[]), pages.into_iter().flatten().collect());
}

#[test]
fn triples_come_in_the_format_that_is_asked_for() {
    let server = server();
    let get = |accept| server.send("GET", "/triples?facts=inferred", &[("accept", accept)], "");
    assert_eq!(json_triples(&get("application/json").json()["triples"]), triples(":tom a :Animal"));
    assert!(get("text/turtle").text.contains(":tom a :Animal ."));
    assert_eq!(get("application/ld+json").json()[0]["@id"], "http://example.org/tom");
    let reply = get("*/*");
    assert_eq!(
        ["content-type", "ponens-strategy", "ponens-derived", "ponens-version"]
            .map(|name| reply.header(name)),
        ["application/n-triples", "materialized", "0", "1"]
    );
    assert!(reply.header("server-timing").contains("dur="));
    get("image/png").fails(406, "application/n-triples");
}

#[test]
fn unknown_routes_methods_and_types_are_problems() {
    let server = server();
    server.get("/nowhere", &[]).fails(404, "/nowhere");
    server.send("POST", "/stats", &[], "").fails(405, "POST");
    server.send("POST", "/data", &[("content-type", "text/csv")], "a,b").fails(415, "text/csv");
    server.post("/data?dryrun=true", ":a :b :c .").fails(400, "dry-run");
    server.send("DELETE", "/data", &[], ":a :b :c .").fails(400, "/data/delete");
    assert_eq!(server.stats()["version"], 1);
}
