//! Under `owl2rl`, two values where one is allowed are one violation, and no literal is replaced.

use crate::support::{Server, Triples, assert_same, json_triples, term, triples};

/// Pairs of literals whose values differ.
const DIFFERENT: [(&str, &str); 8] = [
    ("1", "2"),
    ("\"a\"", "\"b\""),
    ("\"a\"@en", "\"a\"@de"),
    ("\"a\"@en", "\"a\""),
    ("1", "\"1\""),
    ("\"1\"^^xsd:float", "\"1\"^^xsd:double"),
    ("\"true\"^^xsd:boolean", "\"false\"^^xsd:boolean"),
    ("\"2001-01-01T00:00:00\"^^xsd:dateTime", "\"2002-02-02T00:00:00\"^^xsd:dateTime"),
];

const DIFFERENT_TIMES: [(&str, &str); 6] = [
    ("\"2001-01-01\"^^xsd:date", "\"2002-02-02\"^^xsd:date"),
    ("\"2001-01-01\"^^xsd:date", "\"2001-01-01Z\"^^xsd:date"),
    ("\"08:00:00\"^^xsd:time", "\"09:00:00\"^^xsd:time"),
    ("\"2001\"^^xsd:gYear", "\"2002\"^^xsd:gYear"),
    ("\"2001\"^^xsd:gYear", "2001"),
    ("\"P1D\"^^xsd:duration", "\"P1M\"^^xsd:duration"),
];

/// Pairs that have one value, or of which that is not known.
const NOT_DIFFERENT: [(&str, &str); 7] = [
    ("1", "\"01\"^^xsd:int"),
    ("\"a\"", "\"a\"^^xsd:token"),
    ("\"a\"^^:unknown", "\"b\"^^:unknown"),
    ("\"a\"^^:unknown", "1"),
    ("\"ten\"^^xsd:int", "2"),
    ("\"2001-01-01Z\"^^xsd:date", "\"2001-01-01+00:00\"^^xsd:date"),
    ("\"P1D\"^^xsd:duration", "\"PT24H\"^^xsd:dayTimeDuration"),
];

/// The ways to say that the values of Ann's `:born` are the same. The last needs `RULE`.
const AXIOMS: [&str; 8] = [
    ":born a owl:FunctionalProperty",
    ":born owl:inverseOf :birthOf . :birthOf a owl:InverseFunctionalProperty",
    ":ann a [ owl:onProperty :born ; owl:maxCardinality 1 ]",
    ":ann a [ owl:onProperty :born ; owl:maxQualifiedCardinality 1 ; owl:onClass owl:Thing ]",
    ":ann a [ owl:onProperty :born ; owl:maxQualifiedCardinality 1 ; owl:onClass :Day ] . :born rdfs:range :Day",
    ":born rdfs:subPropertyOf owl:sameAs",
    ":born owl:inverseOf :birthOf ; rdfs:range :Day . :Day owl:hasKey (:birthOf)",
    ":ann a :Single",
];

const RULE: &str = "[?a, owl:sameAs, ?b] :- :Single[?x], :born[?x, ?a], :born[?x, ?b] .";

fn servers() -> Vec<Server> {
    let mut servers = Vec::from(Server::twins(&[]));
    if cfg!(feature = "cluster") {
        servers.push(Server::start(&["--engine", "differential"]));
    }
    servers
}

/// The triples of each violation.
fn violations(server: &Server) -> Vec<Triples> {
    let report = server.get("/consistency", &[]).ok().json();
    let violations = report["violations"].as_array().expect("a list");
    violations.iter().map(|violation| json_triples(&violation["triples"])).collect()
}

fn check_pairs(pairs: &[(&str, &str)], expected: usize) {
    for server in servers() {
        server.put_rules("single", RULE).ok();
        for axiom in AXIOMS {
            server.clear();
            // The inverse and the restriction would bring Bob whatever a literal gained as a subject.
            server.insert(&format!("{axiom} . :married owl:inverseOf :weddingOf ."));
            for (one, other) in pairs {
                let data = format!(":ann :born {one}, {other} . :bob :married {one} .");
                let context = format!("{axiom} . {data}");
                server.insert(&data);
                let bob = server.triples(&[("s", &term(":bob"))]);
                assert_same(&bob, &triples(&format!(":bob :married {one}")), &context);
                let found = violations(&server);
                assert_eq!(found.len(), expected, "{context}: {found:?}");
                assert!(found.iter().all(|triples| !triples.is_empty()), "{context}");
                server.delete(&data);
            }
        }
        assert!(server.violated().is_empty());
    }
}

#[test]
fn different_values_are_one_violation() {
    check_pairs(&DIFFERENT, 1);
}

#[test]
fn different_dates_and_durations_are_one_violation() {
    check_pairs(&DIFFERENT_TIMES, 1);
}

#[test]
fn values_that_are_not_known_to_differ_are_no_violation() {
    check_pairs(&NOT_DIFFERENT, 0);
}

#[test]
fn each_subject_has_its_own_violation_whatever_the_spellings() {
    for server in servers() {
        server.insert(
            ":age a owl:FunctionalProperty . :ann :age 1, 2 . :bob :age 2, 3 . :cy :age 1, 2 .
             :shoe :size 01, 2.0 .",
        );
        let mut found = violations(&server);
        found.sort();
        let of = |who: &str, a: u8, b: u8| {
            triples(&format!(":age a owl:FunctionalProperty . {who} :age {a} . {who} :age {b}"))
        };
        assert_eq!(found, [of(":ann", 1, 2), of(":bob", 2, 3), of(":cy", 1, 2)]);
        server.insert(":ann :age 01, 2.0 .");
        assert_eq!(violations(&server).len(), 3);
    }
}

#[test]
fn a_resource_is_replaced_by_a_literal_and_not_the_other_way() {
    for server in servers() {
        server.insert(
            ":five owl:sameAs 5 . :cinq owl:sameAs 05 . :ann :age :five . :bob :age 5 ; :cats 5 .
             :Five owl:onProperty :cats ; owl:hasValue :five .",
        );
        for triple in [":ann :age 5", ":five owl:sameAs :cinq", ":bob a :Five"] {
            let [s, p, o] = crate::support::triple(triple);
            server.get("/explain", &[("s", &s), ("p", &p), ("o", &o)]).ok();
        }
        assert!(!server.holds(":bob :age :five") && server.violated().is_empty());
        server.insert(":five a xsd:string .");
        assert_eq!(server.violated(), ["dt-not-type"]);
    }
}

#[test]
fn a_date_outside_its_range_is_a_violation() {
    for ruleset in ["owl2rl", "owl2rl-full"] {
        let server = Server::start(&["--ruleset", ruleset]);
        server.insert(":born rdfs:range xsd:date . :ann :born \"2001-01-01\"^^xsd:date .");
        assert!(server.violated().is_empty());
        server.insert(":bob :born 2001 .");
        assert_eq!(server.violated(), ["dt-not-type"]);
    }
}

#[test]
fn dates_clash_under_all_78_rules_too() {
    let server = Server::start(&["--ruleset", "owl2rl-full"]);
    for (one, other) in DIFFERENT_TIMES {
        server.clear();
        server.insert(&format!(":born a owl:FunctionalProperty . :ann :born {one}, {other} ."));
        assert!(server.violated().contains(&"eq-diff1".into()), "{one} {other}");
    }
}
