//! Magic sets and tabling: what they derive and keep. The property tests compare their answers.

use crate::explain::{explain, leaves};
use crate::lubm;
use crate::support::{Server, triples};

pub const STRATEGIES: [&str; 2] = ["magic", "tabling"];
const BASE: &str = ":reaches[?x, ?y] :- :link[?x, ?y] .";
const RECURSIONS: [&str; 4] = [
    ":reaches[?x, ?z] :- :reaches[?x, ?y], :reaches[?y, ?z] .",
    ":reaches[?x, ?z] :- :reaches[?y, ?z], :reaches[?x, ?y] .",
    ":reaches[?x, ?z] :- :reaches[?x, ?y], :link[?y, ?z] .",
    ":reaches[?x, ?z] :- :link[?x, ?y], :reaches[?y, ?z] .",
];

fn chains(count: usize, links: usize) -> Server {
    let server = Server::start(&["--reasoning", "on-demand"]);
    let link =
        |n: usize| format!(":c{0}_{1} :link :c{0}_{2} .\n", n / links, n % links, n % links + 1);
    server.insert(&(0..count * links).map(link).collect::<String>());
    server
}

/// The number of answers to a pattern, and of the facts derived for them.
fn ask(server: &Server, pattern: &str, strategy: &str) -> (usize, usize) {
    let params: Vec<_> = ["s", "p", "o"]
        .into_iter()
        .zip(pattern.split(' '))
        .chain([("strategy", strategy)])
        .collect();
    let reply = server.get("/triples", &params).ok();
    assert!(strategy == "auto" || reply.header("ponens-strategy") == strategy);
    (reply.text.lines().count(), reply.header("ponens-derived").parse().expect("a count"))
}

#[test]
fn a_goal_with_one_end_derives_facts_of_its_own_chain_only() {
    let server = chains(200, 20);
    for (recursion, strategy) in
        RECURSIONS.iter().flat_map(|rule| STRATEGIES.map(|strategy| (rule, strategy)))
    {
        server.put_rules("r", &format!("{BASE} {recursion}")).ok();
        for pattern in [":c7_0 :reaches ?", "? :reaches :c9_20"] {
            let (answers, derived) = ask(&server, pattern, strategy);
            assert!(
                answers == 20 && (20..=120).contains(&derived),
                "{recursion} {strategy} {pattern}: {answers}, {derived}"
            );
        }
    }
}

#[test]
fn a_goal_along_a_very_long_chain_is_answered() {
    let server = chains(1, 100_000);
    for (recursion, pattern, answers) in [
        (RECURSIONS[1], ":c0_0 :reaches :c0_100000", 1),
        (RECURSIONS[3], ":c0_1 :reaches ?", 99_999),
    ] {
        server.put_rules("r", &format!("{BASE} {recursion}")).ok();
        assert_eq!(STRATEGIES.map(|strategy| ask(&server, pattern, strategy).0), [answers; 2]);
    }
}

#[test]
fn a_subsumed_goal_derives_nothing() {
    for strategy in STRATEGIES {
        let server = chains(2, 10);
        server
            .put_rules(
                "r",
                &format!("{BASE} {} :reaches[?x, ?x] :- :link[?x, :c1_3] .", RECURSIONS[0]),
            )
            .ok();
        assert!(ask(&server, ":c1_0 :reaches :c1_2", strategy).1 > 0);
        assert!(matches!(ask(&server, ":c0_0 :reaches ?", strategy), (10, 1..)));
        assert_eq!(ask(&server, ":c0_0 :reaches :c0_9", strategy), (1, 0));
        assert_eq!(ask(&server, ":c0_0 :reaches :c1_9", strategy), (0, 0));
        assert_eq!(
            server.get("/triples", &[("s", ":c0_0"), ("p", ":reaches")]).header("ponens-strategy"),
            strategy
        );
        assert_eq!(ask(&server, "?x :reaches ?x", strategy).0, 1);
        assert_eq!(ask(&server, "?x :reaches ?y", strategy).0, 111);
        assert_eq!(ask(&server, "? :reaches :c1_10", strategy), (10, 0));
    }
}

#[test]
fn after_a_write_magic_derives_the_difference_and_tables_last_unless_it_touched_them() {
    let server = chains(1, 500);
    server.put_rules("r", &format!("{BASE} {}", RECURSIONS[2])).ok();
    let both = || STRATEGIES.map(|strategy| ask(&server, ":c0_0 :reaches ?", strategy));
    assert!(matches!(both(), [(500, 500..), (500, 500..)]));
    server.insert(":c0_0 :name \"first\" .");
    assert_eq!(both(), [(500, 0); 2]);
    server.insert(":c0_500 :link :beyond .");
    assert!(matches!(both(), [(501, 1..5), (501, 501..)]));
    server.delete(":c0_9 :link :c0_10 .");
    assert_eq!(both().map(|found| found.0), [9, 9]);
}

#[test]
fn bindings_pass_between_the_patterns_of_a_query() {
    let server = chains(200, 20);
    server.insert(":c5_0 :name \"start\" .");
    server.put_rules("r", &format!("{BASE} {}", RECURSIONS[0])).ok();
    for strategy in STRATEGIES {
        let query = crate::support::prefixed(
            "SELECT * { ?x :reaches ?y . ?x :name \"start\" OPTIONAL { ?y :link/:reaches? :c5_3 } }",
        );
        let reply = server.get("/sparql", &[("query", &query), ("strategy", strategy)]).ok();
        assert_eq!(reply.json()["results"]["bindings"].as_array().map(Vec::len), Some(20));
        assert!(
            reply.header("ponens-derived").parse::<usize>().is_ok_and(|derived| derived < 1000),
            "{:?}",
            reply.headers
        );
    }
}

#[test]
fn reasoning_on_demand_keeps_no_closure_and_says_what_needs_one() {
    let server = Server::start(&["--reasoning", "on-demand"]);
    let report = server.insert(":A rdfs:subClassOf :B . :B owl:disjointWith :C . :x a :A .");
    for known in [&report, &server.stats()] {
        assert!(
            known.get("asserted").is_some()
                && known.get("inferred").is_none()
                && known.get("violations").is_none()
        );
    }
    assert!(matches!(ask(&server, ":x a :B", "auto"), (1, 1..)));
    assert_eq!(
        leaves(&explain(&server, ":x a :B", "*/*").ok().json()),
        triples(":A rdfs:subClassOf :B . :x a :A")
    );
    server.post("/data?require-consistent=true", ":x a :C .").fails(409, "inconsistent");
    assert!(server.violated().is_empty());
    server.insert(":x a :C .");
    assert_eq!(server.violated(), ["cax-dw"]);

    server.get("/triples", &[("strategy", "materialized")]).fails(400, "needs a materialisation");
    server.get("/changes", &[]).fails(400, "needs a materialisation");
    server.get("/triples", &[("strategy", "lazy")]).fails(400, "tabling");
    server.put_rules("r", ":D[?x] :- :A[?x], NOT :E[?x] .").ok();
    server.post("/data", ":D rdfs:subClassOf :E .").fails(422, "cycle");
}

#[test]
fn the_program_shows_its_rewriting() {
    let server = chains(1, 3);
    server.put_rules("r", &format!("{BASE} {}", RECURSIONS[2])).ok();
    let text = server
        .get("/program", &[("s", ":c0_0"), ("p", ":reaches"), ("strategy", "magic")])
        .ok()
        .text;
    for line in [
        "magic_bbf(:c0_0, :reaches) .",
        ":reaches[?x, ?z] :- magic_bbf(?x, :reaches), :reaches[?x, ?y], :link[?y, ?z] .",
    ] {
        assert!(text.contains(line), "{text}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_lubm_queries_have_their_answers() {
    for (reasoning, strategies) in
        [("materialize", &STRATEGIES[..]), ("on-demand", &["auto", "magic", "tabling"])]
    {
        let server = Server::start(&["--reasoning", reasoning]);
        lubm::load(&server, &(lubm::ontology() + &lubm::ONE.data()));
        strategies
            .iter()
            .for_each(|strategy| lubm::ONE.check_answers(&server, &[("strategy", strategy)]));
    }
}

#[test]
fn a_table_that_a_wider_goal_served_is_not_stale_after_a_write() {
    // The goal on :near is subsumed while the wider one runs, or served by its completed table.
    for asked in [&[":a ? ?"][..], &[":a ? ?", ":b :via ?"]] {
        let server = Server::start(&["--reasoning", "on-demand", "--ruleset", "none"]);
        let rules = ":near[?x, ?y] :- :link[?x, ?y] . :far[?x, ?y] :- :near[?x, ?y] . :via[:b, ?y] :- :near[:a, ?y] .";
        server.put_rules("r", rules).ok();
        server.insert(":a :other :c .");
        asked.iter().for_each(|pattern| _ = ask(&server, pattern, "tabling"));
        server.insert(":a :link :c .");
        assert_eq!([":a :near ?", ":b :via ?"].map(|goal| ask(&server, goal, "tabling").0), [1, 1]);
    }
}
