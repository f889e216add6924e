//! Users' rules: the language, its errors, how it meets OWL, and the examples.

use crate::support::{Server, Triples, project, read, shared, triples};

const GRAPH: &str = ":a :link :b, :c . :b :link :d . :c :link :e .";

fn example(name: &str) -> String {
    read(&project(&format!("rulesets/examples/{name}.dlog")))
}

fn inferred(rules: &str, data: &str) -> Triples {
    let server = Server::start(&["--ruleset", "none"]);
    server.insert(data);
    server.put_rules("test", rules).ok();
    server.triples(&[("facts", "inferred")])
}

/// `ab cd` stands for `:a predicate :b . :c predicate :d`.
fn pairs(predicate: &str, pairs: &str) -> Triples {
    pairs
        .split(' ')
        .flat_map(|pair| triples(&format!(":{} {predicate} :{}", &pair[..1], &pair[1..])))
        .collect()
}

#[test]
fn the_examples_derive_what_they_say() {
    for closure in ["closure-linear", "closure-nonlinear"] {
        assert_eq!(inferred(&example(closure), GRAPH), pairs(":reaches", "ab ac ad ae bd ce"));
    }
    assert_eq!(
        inferred(&example("same-generation"), GRAPH),
        pairs(":sameGeneration", "bc cb de ed")
    );
    assert_eq!(
        inferred(&example("unreachable"), ":a :link :b . :b :link :c ."),
        pairs(":unreachable", "ba ca cb")
    );
    assert_eq!(
        inferred(&example("degree"), GRAPH),
        triples(":a :degree 2 . :b :degree 1 . :c :degree 1 . :d :degree 0 . :e :degree 0")
    );
    assert_eq!(
        inferred(
            &example("null-dataflow"),
            ":n :nullEdge :a . :a :flow :b . :b :flow :a . :c :flow :a ."
        ),
        pairs(":nullAt", "na nb")
    );

    let found = inferred(
        &example("points-to"),
        ":p :assign :q . :p :dereference :x . :q :dereference :y .",
    );
    let expected = [
        pairs(":valueFlow", "pq pp qq"),
        pairs(":valueAlias", "pp pq qp qq"),
        pairs(":memoryAlias", "pp qq xx xy yx yy"),
    ];
    assert_eq!(found, expected.into_iter().flatten().collect());
}

#[test]
#[ignore = "needs ../shared"]
fn real_graphs_have_their_closure_sizes() {
    for (file, size) in
        [("facebook_combined.txt", 2_508_102), ("rmat1k.tsv", 262_144), ("rand1k.tsv", 11_532)]
    {
        let edge = |line: &str| {
            line.split_once([' ', '\t']).map(|(from, to)| format!(":n{from} :link :n{to} .\n"))
        };
        let server = Server::start(&["--ruleset", "none"]);
        server.insert(
            &read(&shared(&format!("data/graphs/{file}")))
                .lines()
                .filter_map(edge)
                .collect::<String>(),
        );
        for closure in ["closure-linear", "closure-nonlinear"] {
            assert_eq!(
                server.put_rules("closure", &example(closure)).ok().json()["inferred"]["added"],
                size,
                "{file} {closure}"
            );
            assert_eq!(
                server.send("DELETE", "/rules/closure", &[], "").ok().json()["inferred"]["removed"],
                size
            );
        }
    }
}

#[test]
fn every_form_of_the_language() {
    let rules = r#"
        @prefix ex: <http://example.org/> .
        [?x, ex:reaches, ?y] :- [?x, :link, ?y] .   # a comment
        :Node[?x], :Node[?y] :- :link[?x, ?y] .
        :Sink[?x] :- [?x, a, :Node], not exists ?y in :link[?x, ?y] .
        :size[:graph, ?n], :mean[:graph, ?m] :- AGGREGATE(:weight[?x, ?w] BIND SUM(DISTINCT ?w) AS ?n BIND AVG(?w) AS ?m) .
        :label[?x, ?l] :- :Sink[?x], BIND(CONCAT(UCASE(STRAFTER(STR(?x), "org/")), "!") AS ?l) .
        :Heavy[?x] :- :weight[?x, ?w], FILTER(?w * 2 > 5) .
        :Same[?x] :- :weight[?x, ?w], BIND(1 + 1 AS ?w) .
        wide(?x, ?y, ?w) :- :link[?x, ?y], :weight[?x, ?w] .
        :after[?y, ?w] :- wide(?x, ?y, ?w) .
        :link[:a, :b] ."#;
    let expected = r#":a :link :b . :a :reaches :b . :a a :Node . :b a :Node . :b a :Sink . :b :label "B!" . :graph :size 7 .
        :graph :mean "3"^^xsd:decimal . :c a :Heavy . :a a :Same . :b a :Same . :b :after 2"#;
    assert_eq!(
        inferred(rules, ":a :weight 2 . :b :weight 2 . :c :weight 5 ."),
        triples(&expected.replace('\n', " "))
    );
}

#[test]
fn skolem_nodes_depend_on_their_arguments_alone() {
    let rules = r#":Hop[?h], :from[?h, ?x] :- :link[?x, ?y], SKOLEM("hop", ?x, ?y, ?h) ."#;
    let (few, more) = (inferred(rules, ":c :link :e ."), inferred(rules, GRAPH));
    assert_eq!((few.len(), more.len()), (2, 8));
    assert!(few.is_subset(&more));
}

#[test]
fn rules_and_owl_feed_each_other() {
    let server = Server::start(&[]);
    server.insert(":Student rdfs:subClassOf :Person . :pays rdfs:domain :Payer . :Debtor rdfs:subClassOf :Flagged . :a a :Student . :b a :Student ; :pays 1 .");
    let rules = ":Debtor[?x] :- :Person[?x], NOT :Payer[?x] .
                 :flagged[:all, ?n] :- AGGREGATE(:Flagged[?x] BIND COUNT(?x) AS ?n) .";
    assert_eq!(server.put_rules("debts", rules).status, 201);
    assert!(
        server.holds(":a a :Flagged")
            && !server.holds(":b a :Flagged")
            && server.holds(":all :flagged 1")
    );
    server.delete(":b :pays 1 .");
    assert_eq!(server.triples(&[("p", ":flagged")]), triples(":all :flagged 2"));

    let before = server.stats();
    let problem = server.post("/data", ":Flagged rdfs:subClassOf :Payer .").fails(422, "cycle");
    assert!(
        [":Debtor", "NOT", ":Payer", "debts#1", "cax-sco"]
            .iter()
            .all(|part| problem["detail"].to_string().contains(part)),
        "{problem}"
    );
    server.put_rules("more", ":Student[?n] :- :flagged[?x, ?n] .").fails(422, "AGGREGATE");
    assert_eq!(
        [&server.stats()["version"], &server.stats()["inferred"]],
        [&before["version"], &before["inferred"]]
    );
}

#[test]
fn documents_are_listed_replaced_and_removed() {
    let server = Server::start(&["--ruleset", "none"]);
    server.insert(GRAPH);
    // The upload declared the empty prefix.
    assert_eq!(
        server.send("PUT", "/rules/my%20rules", &[], ":A[?x] :- :link[?x, :b] .").status,
        201
    );
    assert_eq!(
        server.send("PUT", "/rules/my%20rules", &[], ":B[?x] :- :link[?x, :b] .").status,
        200
    );
    assert_eq!(server.triples(&[("facts", "inferred")]), triples(":a a :B"));
    assert_eq!(server.get("/rules", &[]).json()["documents"][0]["name"], "my rules");
    assert_eq!(server.get("/rules/my%20rules", &[]).text, ":B[?x] :- :link[?x, :b] .");
    assert!(server.get("/program", &[]).text.contains(":B[?x] :- :link[?x, :b] ."));
    server.send("DELETE", "/rules/my%20rules", &[], "").ok();
    server.get("/rules/my%20rules", &[]).fails(404, "my rules");
    assert_eq!(server.stats()["inferred"], 0);
}

#[test]
fn errors_point_at_the_place_and_say_how_to_mend_it() {
    let server = Server::start(&["--ruleset", "none"]);
    for (rules, status, advice, column) in [
        (":A[?x] :- :B[?y] .", 422, "add an atom that has ?x", 4),
        (":A[?x] :- :B[?x], NOT :p[?x, ?y] .", 422, "NOT EXISTS ?y IN", 30),
        (":A[?x] :- :B[?x], FILTER(?z > 1) .", 422, "nothing binds it", 26),
        (":A[?x] :- :B[?x] :C[?x] .", 400, "expected", 18),
        (":A[?x] :- nope:B[?x] .", 400, "not declared", 11),
        (":A[?x] :- :B[?y], BIND(RAND() AS ?x) .", 400, "RAND", 24),
    ] {
        let problem = server.put_rules("bad", &format!("\n{rules}")).fails(status, advice);
        assert_eq!(
            (problem["line"].as_u64(), problem["column"].as_u64()),
            (Some(2), Some(column)),
            "{problem}"
        );
    }
    server
        .put_rules("deep", &format!(":A[?x] :- :B[?x], FILTER({}?x) .", "(".repeat(100_000)))
        .fails(400, "nest");
    assert_eq!(server.stats()["version"], 0);
}

#[test]
fn a_rule_that_invents_without_end_is_stopped_and_rolled_back() {
    let endless = ":n[:x, ?m] :- :n[:x, ?n], BIND(?n + 1 AS ?m) .";
    for (limit, status, cause) in
        [(["--max-facts", "2000"], 422, "--max-facts"), (["--timeout", "0.5"], 503, "timed out")]
    {
        let server = Server::start(&limit);
        server.insert(":x :n 0 .");
        server.put_rules("endless", endless).fails(status, cause);
        assert_eq!(server.triples(&[]), triples(":x :n 0"));
        server.get("/rules/endless", &[]).fails(404, "endless");
    }
}

#[test]
fn the_program_is_specialised_to_the_schema() {
    let server = Server::start(&[]);
    server.insert(
        ":Student rdfs:subClassOf :Person . :uncle owl:propertyChainAxiom (:parent :brother) .",
    );
    let program = server.get("/program", &[]).ok().text;
    assert!(
        program
            .contains(":Person[?x] :- :Student[?x] .  # from rdfs:subClassOf[:Student, :Person]"),
        "{program}"
    );
    assert!(
        program.contains(":uncle[?x, ?y] :- :parent[?x, ?via1], :brother[?via1, ?y] ."),
        "{program}"
    );
    server.delete(":Student rdfs:subClassOf :Person .");
    assert!(!server.get("/program", &[]).ok().text.contains(":Student"));
}

#[test]
fn a_cycle_of_new_edges_gains_what_lies_beyond_an_old_one() {
    let server = Server::start(&["--ruleset", "none"]);
    server.put_rules("r", ":p[?x, ?z] :- :p[?x, ?y], :p[?y, ?z] .").ok();
    server.insert(":a :p :b .");
    server.insert(":a :p :a . :b :p :c .");
    assert!(server.holds(":a :p :c"));
}

#[test]
fn a_restriction_on_owl_thing_closes_no_cycle() {
    let server = Server::start(&[]);
    server.insert(
        ":Childless a owl:Class . :a a :Person ; :child :b . :b a :Person .
         :Parent owl:equivalentClass [ owl:onProperty :child ; owl:someValuesFrom owl:Thing ] .
         :Car rdfs:subClassOf [ owl:onProperty :owner ; owl:maxQualifiedCardinality 1 ; owl:onClass owl:Thing ] .",
    );
    server.put_rules("r", ":Childless[?x] :- :Person[?x], NOT :Parent[?x] .").ok();
    assert_eq!(server.triples(&[("o", ":Childless"), ("p", "a")]), triples(":b a :Childless"));
}

#[test]
fn a_count_of_each_class_does_not_count_its_own_results() {
    for server in Server::twins(&["--ruleset", "rdfs"]) {
        server.insert(":a a :C ; :age 7 .");
        server
            .put_rules("r", ":n[?c, ?n] :- AGGREGATE([?x, a, ?c] ON ?c BIND COUNT(?x) AS ?n) .")
            .ok();
        let [auto, magic, tabling] = ["auto", "magic", "tabling"]
            .map(|strategy| server.triples(&[("p", ":n"), ("strategy", strategy)]));
        assert!(auto.is_superset(&triples(":C :n 1")) && !server.ask("ASK { xsd:integer :n ?n }"));
        assert_eq!((&magic, &tabling), (&auto, &auto));
    }
}

#[test]
fn a_helper_that_nothing_derives_is_warned_of() {
    let report = Server::start(&[])
        .put_rules("r", "h(?x, ?y) :- :p[?x, ?y] . :C[?x] :- h(?x) .")
        .ok()
        .json();
    assert_eq!(report["warnings"][0]["examples"], serde_json::json!(["h/1"]));
}
