//! A warning says what it is about in the user's own names, and asks only for what is missing.

use crate::support::{Server, prefixed, read, shared};
use serde_json::Value;

fn warning<'a>(report: &'a Value, kind: &str) -> Option<&'a Value> {
    report["warnings"].as_array().expect("a list").iter().find(|warning| warning["kind"] == kind)
}

fn examples<'a>(report: &'a Value, kind: &str) -> Vec<&'a str> {
    let examples = warning(report, kind).and_then(|warning| warning["examples"].as_array());
    examples.into_iter().flatten().map(|text| text.as_str().expect("a string")).collect()
}

fn update(server: &Server, text: &str) -> crate::support::Reply {
    server.send("POST", "/sparql", &[("content-type", "application/sparql-update")], prefixed(text))
}

#[test]
fn an_anonymous_expression_is_shown_with_its_owner() {
    let cases = [
        (
            ":A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :p ; owl:minCardinality 2 ] .",
            "unsupported-axiom",
            ":A rdfs:subClassOf [ owl:onProperty :p ; owl:minCardinality 2 ]",
        ),
        (
            ":B owl:equivalentClass [ owl:intersectionOf (:X :Y [ owl:onProperty :p ; owl:cardinality 3 ]) ] .",
            "unsupported-axiom",
            ":B owl:equivalentClass … [ owl:onProperty :p ; owl:cardinality 3 ]",
        ),
        (
            ":P0042 rdfs:label \"eats\" ; rdfs:domain [ owl:unionOf (:A :B :C :D :E :F) ] .",
            "outside-rl",
            ":P0042 rdfs:domain [ owl:unionOf ( :A :B :C :D … ) ]  # \"eats\"",
        ),
        (
            ":C rdfs:subClassOf [ owl:unionOf [ rdf:first :A ; rdf:rest :cell ] ] .",
            "broken-list",
            ":C rdfs:subClassOf [ owl:unionOf ( :A … broken at :cell ) ]",
        ),
        (
            ":ann :address [ :number \"ten\"^^xsd:int ] .",
            "ill-typed-literal",
            ":ann :address [ :number \"ten\"^^xsd:int ]",
        ),
    ];
    for server in Server::twins(&[]) {
        for (turtle, kind, expected) in cases {
            assert_eq!(examples(&server.insert(turtle), kind), [expected]);
        }
        let report = server.insert("[ owl:complementOf :A ] rdfs:subClassOf :Other .");
        assert!(examples(&report, "outside-rl")[0].contains("rdfs:subClassOf :Other"), "{report}");
        let report = server.insert("_:a owl:hasSelf true ; :p _:b . _:b :p _:a ; rdf:rest _:b .");
        assert!(examples(&report, "unsupported-axiom")[0].contains("owl:hasSelf"), "{report}");
    }
}

#[test]
fn only_missing_imports_are_asked_for_and_each_once() {
    let server = Server::start(&[]);
    server.insert("<urn:x/a/> a owl:Ontology ; owl:versionIRI <urn:x/a/1.0> .");
    let report = server.insert(
        ":o owl:imports <urn:x/a>, <urn:x/a/1.0#>, <urn:x/b>, <urn:x/c> .
         <urn:x/b#> a owl:Ontology ; owl:imports <urn:x/c> .",
    );
    assert_eq!(examples(&report, "imports"), ["<urn:x/c>"]);
    let steps = "INSERT DATA { :o owl:imports :late } ; DELETE WHERE { ?s :none ?o } ;
                 INSERT DATA { :late a owl:Ontology . :o owl:imports :never }";
    let report = update(&server, steps).ok().json();
    assert_eq!(examples(&report, "imports"), ["<http://example.org/never>"]);
}

#[test]
fn ill_typed_literals_are_reported_under_every_rule_set_and_in_every_graph() {
    for ruleset in ["owl2rl", "owl2rl-full", "rdfs", "rhodf", "none"] {
        let server = Server::start(&["--ruleset", ruleset, "--graphs", "separate"]);
        for path in ["/data", "/data?graph=urn:g"] {
            let report = server.post(path, ":x :p \"ten\"^^xsd:int, 10 .").ok().json();
            assert_eq!(examples(&report, "ill-typed-literal"), [":x :p \"ten\"^^xsd:int"]);
        }
    }
}

#[test]
fn a_deletion_says_that_its_blank_nodes_are_new() {
    let server = Server::start(&[]);
    let message =
        |report: &Value| warning(report, "not-asserted").expect("a warning")["message"].to_string();
    let file = ":ann :name \"Ann\" ; :address [ :street \"High Street\" ] .";
    server.insert(file);
    let report = server.delete(file);
    assert!(message(&report).contains("blank nodes") && message(&report).contains("PUT"));
    assert_eq!(
        examples(&report, "not-asserted"),
        [
            "<http://example.org/ann> <http://example.org/address> []",
            "[] <http://example.org/street> \"High Street\""
        ]
    );
    let report = server.delete(":ann :name \"Anne\" .");
    assert!(!message(&report).contains("blank") && examples(&report, "not-asserted").len() == 1);

    let made = "DELETE { :ann :address ?new } WHERE { BIND(BNODE() AS ?new) }";
    assert!(message(&update(&server, made).ok().json()).contains("PUT"));
    for refused in [
        "DELETE DATA { :ann :address [] }",
        "DELETE WHERE { _:a :street ?street }",
        "DELETE { _:a :street ?street } WHERE { ?a :street ?street }",
    ] {
        update(&server, refused).fails(400, "PUT");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_warnings_about_pizza_name_its_classes() {
    let pizza = read(&shared("data/ontologies/pizza/pizza.ttl"));
    let report = Server::start(&[]).send("POST", "/data", &[], pizza).ok().json();
    assert!(examples(&report, "unsupported-axiom")[0].contains("InterestingPizza"), "{report}");
    assert!(!report.to_string().contains("_:"), "{report}");
}
