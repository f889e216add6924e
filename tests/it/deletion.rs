//! The cases of OWL 2 RL and of retraction that other reasoners are known to get wrong.

use crate::support::{Server, triples};
use serde_json::{Value, json};

fn kinds(report: &Value) -> Vec<&str> {
    report["warnings"]
        .as_array()
        .expect("a list")
        .iter()
        .filter_map(|warning| warning["kind"].as_str())
        .collect()
}

fn with(turtle: &str) -> Server {
    let server = Server::start(&[]);
    server.insert(turtle);
    server
}

#[test]
fn a_link_of_a_subclass_chain_is_cut_and_put_back() {
    let server = with(
        ":A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :C rdfs:subClassOf :D . :x a :A . :y a :C .",
    );
    let whole = server.triples(&[]);
    assert!(server.holds(":x a :D"));
    server.delete(":B rdfs:subClassOf :C .");
    assert_eq!(server.triples(&[("facts", "inferred")]), triples(":x a :B . :y a :D"));
    server.insert(":B rdfs:subClassOf :C .");
    assert_eq!(server.triples(&[]), whole);
}

#[test]
fn a_retracted_triple_that_still_follows_becomes_inferred() {
    let server = with(":A rdfs:subClassOf :B . :x a :A, :B .");
    let report = server.delete(":x a :B .");
    assert_eq!(
        [&report["asserted"], &report["inferred"]],
        [&json!({"added": 0, "removed": 1}), &json!({"added": 1, "removed": 0})]
    );
    assert_eq!(server.triples(&[("facts", "inferred")]), triples(":x a :B"));

    let again = server.delete(":x a :B .");
    assert_eq!((kinds(&again), &again["version"]), (vec!["only-inferred"], &report["version"]));
    assert_eq!(kinds(&server.delete(":x a :Unknown .")), ["not-asserted"]);
    server.delete(":x a :A .");
    assert!(!server.holds(":x a :B"));
}

#[test]
fn facts_that_support_only_each_other_go_together() {
    let server = with(
        ":A rdfs:subClassOf :B . :B rdfs:subClassOf :A . :x a :A .
         :p a owl:SymmetricProperty, owl:TransitiveProperty . :q owl:inverseOf :p . :a :p :b . :b :p :c .",
    );
    assert!(server.holds(":x a :B") && server.holds(":c :q :a"));
    server.delete(":x a :A . :a :p :b .");
    for gone in [":x", ":a"] {
        assert_eq!(server.triples(&[("s", gone)]), triples(""));
    }
    assert!(server.holds(":c :q :c"));
}

#[test]
fn removing_the_value_that_merged_two_individuals_parts_them() {
    let server = with(
        ":id a owl:InverseFunctionalProperty . :a :id 7 ; :likes :tea . :b :id \"07\"^^xsd:int ; :likes :jazz .",
    );
    assert!(
        server.holds(":a owl:sameAs :b")
            && server.holds(":a :likes :jazz")
            && !server.holds(":a owl:sameAs :a")
    );
    server.delete(":a :id 7 .");
    assert_eq!(server.triples(&[("facts", "inferred")]), triples(""));
}

#[test]
fn classes_and_properties_can_be_the_same() {
    let server = with(
        ":A owl:sameAs :B . :B rdfs:subClassOf :C . :x a :A . :p owl:sameAs :q . :q rdfs:range :R . :x :p :y .",
    );
    assert!(
        [":x a :B", ":x a :C", ":x :q :y", ":y a :R", ":p rdfs:range :R"]
            .iter()
            .all(|triple| server.holds(triple))
    );
    server.delete(":A owl:sameAs :B . :p owl:sameAs :q .");
    assert_eq!(server.triples(&[("facts", "inferred")]), triples(""));
}

#[test]
fn a_list_counts_exactly_while_it_is_whole() {
    let server = with(":x a :A, :B .");
    assert_eq!(
        kinds(
            &server.insert(":Both owl:intersectionOf :one . :one rdf:first :A ; rdf:rest :two .")
        ),
        ["broken-list"]
    );
    assert!(!server.holds(":x a :Both"));
    assert!(kinds(&server.insert(":two rdf:first :B ; rdf:rest rdf:nil .")).is_empty());
    assert!(server.holds(":x a :Both") && server.holds(":Both rdfs:subClassOf :B"));

    assert_eq!(kinds(&server.delete(":two rdf:rest rdf:nil .")), ["broken-list"]);
    assert_eq!(kinds(&server.insert(":two rdf:rest :one .")), ["broken-list"]);
    assert_eq!(server.triples(&[("facts", "inferred")]), triples(""));
}

#[test]
fn chains_and_keys_have_any_length() {
    let links: String = (0..40)
        .map(|n| format!(":n{n} :p{n} :n{} . :a :p{n} {n} . :b :p{n} {n} . ", n + 1))
        .collect();
    let list: String = (0..40).map(|n| format!(":p{n} ")).collect();
    let server = with(&format!(
        "{links} :far owl:propertyChainAxiom ({list}) . :K owl:hasKey ({list}) . :a a :K . :b a :K ."
    ));
    assert_eq!(server.triples(&[("p", ":far")]), triples(":n0 :far :n40"));
    assert!(server.holds(":a owl:sameAs :b"));
    server.delete(":n20 :p20 :n21 . :a :p30 30 .");
    assert_eq!(server.triples(&[("facts", "inferred")]), triples(""));
}

#[test]
fn a_cardinality_counts_in_any_integer_type() {
    for one in ["\"1\"^^xsd:int", "1", "\"+01\"^^xsd:nonNegativeInteger"] {
        let server =
            with(&format!(":x a [ owl:onProperty :p ; owl:maxCardinality {one} ] ; :p :a, :b ."));
        assert!(server.holds(":a owl:sameAs :b"), "{one}");
    }
}

#[test]
fn qualified_cardinality_zero_minds_only_its_class() {
    let server = with(
        ":x a [ owl:onProperty :p ; owl:maxQualifiedCardinality 0 ; owl:onClass :C ] ; :p :y . :y a :D .",
    );
    assert!(server.violated().is_empty());
    server
        .post("/data?require-consistent=true", ":D rdfs:subClassOf :C .")
        .fails(409, "inconsistent");
    assert!(!server.holds(":y a :C"));
    assert_eq!(server.insert(":D rdfs:subClassOf :C .")["violations"], 1);
    assert_eq!(server.violated(), ["cls-maxqc1"]);
    assert_eq!(
        server.post("/data/delete?require-consistent=true", ":y a :D .").ok().json()["violations"],
        0
    );
}

#[test]
fn literals_never_become_subjects() {
    let server = with(
        ":name rdfs:range :Text ; owl:inverseOf :names . :names rdfs:range :Named . :x :name \"X\" .",
    );
    assert_eq!(server.triples(&[("facts", "inferred")]), triples(":x a :Named"));
    assert_eq!(server.stats()["inferred"], 1);
    assert!(server.select("SELECT * { ?s a :Text }", &[]).is_empty());
}

#[test]
fn schema_can_itself_be_inferred() {
    let server = with(
        ":narrower rdfs:subPropertyOf rdfs:subClassOf . :A :narrower :B . :B :narrower :C . :x a :A .",
    );
    assert!(server.holds(":x a :C") && server.holds(":A rdfs:subClassOf :C"));
    server.delete(":narrower rdfs:subPropertyOf rdfs:subClassOf .");
    assert_eq!(server.triples(&[("facts", "inferred")]), triples(""));
}

#[test]
fn literals_compare_by_value_and_keep_their_spelling() {
    let server = with(
        ":age a owl:FunctionalProperty . :x :age \"+01\"^^xsd:int, 1.0 . :One owl:onProperty :age ; owl:hasValue 1 .",
    );
    assert!(
        server.violated().is_empty()
            && server.holds(":x a :One")
            && server.holds(":x :age \"+01\"^^xsd:int")
    );
    server.insert(":x :age 2 .");
    assert_eq!(server.violated(), ["eq-diff1"]);
}

#[test]
fn violations_are_paged_and_list_their_triples() {
    let server = with(":A owl:disjointWith :B . :x a :A, :B . :y a :A, :B . :z a :A, :B .");
    let page = server.get("/consistency", &[("offset", "2"), ("limit", "5")]).ok().json();
    assert_eq!(
        (&page["consistent"], &page["total"], page["violations"].as_array().map(Vec::len)),
        (&json!(false), &json!(3), Some(1))
    );
    assert_eq!(
        crate::support::json_triples(&page["violations"][0]["triples"]),
        triples(":A owl:disjointWith :B . :z a :A . :z a :B")
    );
}

#[test]
fn what_cannot_be_used_is_warned_of_by_kind() {
    let report = Server::start(&[]).insert(
        ":o owl:imports :a, :b . :R owl:onProperty :p ; owl:minCardinality 2 .
         :C rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :D ] . :x :p \"ten\"^^xsd:int .",
    );
    assert_eq!(kinds(&report), ["imports", "unsupported-axiom", "outside-rl", "ill-typed-literal"]);
    assert_eq!(report["warnings"][0]["count"], 2);

    let server = Server::start(&[]);
    server.insert(":Some owl:onProperty :p ; owl:someValuesFrom :D .");
    for (axiom, kind) in [
        (":A rdfs:subClassOf :Some .", "outside-rl"),
        (":A rdfs:subClassOf [ owl:intersectionOf (:B :Some) ] .", "outside-rl"),
        (":p rdfs:domain [ owl:unionOf (:A :B) ] .", "outside-rl"),
        (":A owl:hasKey () .", "unsupported-axiom"),
        ("[] owl:onDataRange xsd:integer .", "unsupported-axiom"),
        ("[] a <http://www.w3.org/2003/11/swrl#Imp> .", "unsupported-axiom"),
    ] {
        assert_eq!(kinds(&server.insert(axiom)), [kind], "{axiom}");
    }
}

#[test]
fn blank_nodes_are_deleted_by_the_servers_labels() {
    let server = with("_:b :p :o .");
    assert_eq!(kinds(&server.delete("_:b :p :o .")), ["not-asserted"]);
    let [label, ..] = server.triples(&[]).pop_first().expect("one triple");
    assert_eq!(server.triples(&[("s", &label)]).len(), 1);
    assert_eq!(server.delete(&format!("{label} :p :o ."))["asserted"]["removed"], 1);
}
