//! `/explain`. The property tests check every step of random proofs; these check their form.

use crate::support::{Reply, Server, Triples, json_triple, triple, triples};
use serde_json::Value;

pub fn explain(server: &Server, short: &str, accept: &str) -> Reply {
    let [s, p, o] = triple(short);
    server.send(
        "GET",
        &Server::path("/explain", &[("s", &s), ("p", &p), ("o", &o)]),
        &[("accept", accept)],
        "",
    )
}

pub fn leaves(proof: &Value) -> Triples {
    match proof["rule"] == "asserted" {
        true => [json_triple(&proof["triple"])].into(),
        false => proof["premises"].as_array().expect("premises").iter().flat_map(leaves).collect(),
    }
}

fn proof(server: &Server, short: &str) -> Value {
    explain(server, short, "*/*").ok().json()
}

#[test]
fn a_proof_is_json_or_an_indented_tree() {
    let server = Server::start(&[]);
    server.insert(":teaches rdfs:domain :Teacher . :ann :teaches :logic .");
    assert_eq!(proof(&server, ":ann a :Teacher")["rule"], "prp-dom");
    assert_eq!(proof(&server, ":ann :teaches :logic")["rule"], "asserted");
    let tree = ":ann rdf:type :Teacher  [prp-dom]\n  :teaches rdfs:domain :Teacher  [asserted]\n  :ann :teaches :logic  [asserted]\n";
    assert_eq!(explain(&server, ":ann a :Teacher", "text/plain").text, tree);
    explain(&server, ":logic a :Teacher", "*/*").fails(404, "does not hold");
    server.get("/explain", &[("s", ":ann")]).fails(400, "give s, p and o");
}

#[test]
fn a_proof_has_its_list_cells_and_merges() {
    let server = Server::start(&[]);
    let needed = ":Both owl:intersectionOf :l1 . :l1 rdf:first :A . :l1 rdf:rest :l2 . :l2 rdf:first :B . :l2 rdf:rest rdf:nil . \
                  :id a owl:InverseFunctionalProperty . :x :id 1 . :y :id 1 . :x a :A . :y a :B";
    server.insert(&format!("{needed} . :z a :A ."));
    assert_eq!(leaves(&proof(&server, ":x a :Both")), triples(needed));
}

#[test]
fn a_proof_states_its_negations_and_aggregates() {
    let server = Server::start(&[]);
    server.insert(":a :link :b, :c .");
    server.put_rules("r", ":Sink[?y] :- :link[?x, ?y], NOT EXISTS ?z IN :link[?y, ?z] . :out[?x, ?n] :- AGGREGATE(:link[?x, ?y] ON ?x BIND COUNT(?y) AS ?n) .").ok();
    let sink = proof(&server, ":b a :Sink");
    assert_eq!(
        (&sink["rule"], &sink["conditions"][0]),
        (&"r#1".into(), &"NOT EXISTS ?z IN (:link[:b, ?z])".into())
    );
    assert_eq!(leaves(&proof(&server, ":a :out 2")), triples(":a :link :b . :a :link :c"));
}

#[test]
fn very_long_chains_are_explained() {
    let chain = |links: usize| {
        (0..links).map(|n| format!(":n{n} :link :n{} .\n", n + 1)).collect::<String>()
    };
    let server = Server::start(&[]);
    server.insert(&(chain(500) + ":link a owl:TransitiveProperty ."));
    // The test's JSON parser stops at a depth of 128, so this also shows that the tree is balanced.
    assert_eq!(leaves(&proof(&server, ":n0 :link :n500")).len(), 501);

    server.clear();
    server.insert(&(chain(50_000) + ":n0 a :Reached ."));
    server.put_rules("r", ":Reached[?y] :- :Reached[?x], :link[?x, ?y] .").ok();
    assert_eq!(
        explain(&server, ":n50000 a :Reached", "*/*").ok().text.matches("\"asserted\"").count(),
        50_001
    );
    assert_eq!(
        explain(&server, ":n50000 a :Reached", "text/plain").ok().text.lines().count(),
        100_001
    );
}
