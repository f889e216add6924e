//! The conformance suites for reasoning: Schneider and Mainzer's, W3C's OWL 2 RL profile, and `rdf-mt`.

use crate::support::manifest::{Manifest, Node, read_graph};
use crate::support::{Server, Tally, ntriples, read, shared};
use oxrdf::{Graph, TermRef};

const BASE: &str = "http://example.org/base";

/// The conclusions that the OWL 2 RL/RDF rules do not entail.
const BEYOND_THE_RULES: [(&str, &str); 15] = [
    ("DisjointClasses-001", "no rule invents a complement class"),
    ("DisjointClasses-003", "no rule invents a complement class"),
    ("New-Feature-ObjectQCR-002", "no rule invents a complement class"),
    ("New-Feature-DisjointDataProperties-002", "no rule derives owl:AllDifferent"),
    (
        "New-Feature-DisjointObjectProperties-001",
        "no rule derives owl:differentFrom of individuals",
    ),
    ("New-Feature-DisjointObjectProperties-002", "no rule derives owl:AllDifferent"),
    ("New-Feature-ReflexiveProperty-001", "no rule reads owl:ReflexiveProperty"),
    ("WebOnt-I5.26-010", "no rule invents a restriction"),
    ("WebOnt-I5.5-005", "no rule invents a union class"),
    ("WebOnt-I5.8-006", "no rule derives that one datatype lies within another"),
    ("WebOnt-I5.8-008", "no rule intersects datatypes"),
    ("WebOnt-I5.8-009", "no rule intersects datatypes"),
    ("WebOnt-differentFrom-001", "no rule makes owl:differentFrom symmetric"),
    ("chain2trans1", "no rule derives owl:TransitiveProperty"),
    ("owl2-rl-rules-*", "no rule derives owl:differentFrom of individuals"),
];

/// The graph's triples, with a variable for each blank node and `literal` applied to each literal.
fn pattern(graph: &Graph, mut literal: impl FnMut(String) -> String) -> Vec<[String; 3]> {
    let mut place = |term: TermRef<'_>| match term {
        TermRef::BlankNode(node) => format!("?b{}", node.as_str().replace(['-', '.'], "_")),
        TermRef::Literal(_) => literal(term.to_string()),
        TermRef::NamedNode(_) => term.to_string(),
    };
    graph.iter().map(|t| [t.subject.into(), t.predicate.into(), t.object].map(&mut place)).collect()
}

/// Whether a server's graph entails another.
type Judge = fn(&Server, &Graph) -> bool;

fn by_query(server: &Server, graph: &Graph) -> bool {
    server.ask(&format!("ASK {{ {} }}", ntriples(&pattern(graph, |literal| literal))))
}

/// Appendix A of RDF 1.1 Semantics: the axioms are those for the `rdf:_n` of premise and conclusion.
fn by_rdfs_procedure(server: &Server, graph: &Graph) -> bool {
    let terms = pattern(graph, |literal| literal).into_iter().flatten();
    let mentions: String = terms
        .filter(|term| term.contains("syntax-ns#_"))
        .map(|term| format!("[] :mentions {term} ."))
        .collect();
    server.insert(&mentions);
    graph.is_empty() || entails(server, graph, true)
}

fn run_suite(suite: &str, ruleset: &str, judge: Judge, skips: &'static [(&str, &str)]) -> Tally {
    let (server, mut tally) = (Server::start(&["--ruleset", ruleset]), Tally::new(suite, skips));
    let cases = read(&shared("suites/owl2rl/cases.tsv"));
    for case in cases
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>())
        .filter(|case| case[5] == suite)
    {
        let file = |name: &str| shared(&format!("suites/owl2rl/{}/{name}.ttl", case[6]));
        server
            .send("PUT", &Server::path("/data", &[("base", BASE)]), &[], read(&file("premise")))
            .ok();
        // No skip excuses a wrong verdict on consistency.
        assert_eq!(
            server.violated().is_empty(),
            case[1] != "inconsistent",
            "{}: {:?}",
            case[0],
            server.violated()
        );
        let follows = |name| judge(&server, &read_graph(&file(name), BASE));
        tally.run(case[0], || match case[1] {
            "positive entailment" => assert!(follows("conclusion")),
            "negative entailment" => assert!(!follows("nonconclusion")),
            "consistent" | "inconsistent" => {}
            kind => panic!("{kind} is no kind of case"),
        });
    }
    tally
}

#[test]
#[ignore = "needs ../shared"]
fn schneider_owl2rl() {
    run_suite("schneider-owl2rl", "owl2rl-full", by_query, &[]).finish(273, 0);
}

#[test]
#[ignore = "needs ../shared"]
fn schneider_rdfs() {
    run_suite("schneider-rdfs", "rdfs", by_rdfs_procedure, &[]).finish(53, 0);
}

#[test]
#[ignore = "needs ../shared"]
fn w3c_profile_rl() {
    run_suite("w3c-profile-rl", "owl2rl-full", by_query, &BEYOND_THE_RULES).finish(68, 16);
}

const OTHER_SEMANTICS: [(&str, &str); 1] =
    [("datatypes-non-well-formed-literal-1", "it needs xsd:integer not to be recognised")];

/// Whether the graph follows, where a blank node may stand for a literal, and a literal for its value.
fn entails(server: &Server, graph: &Graph, by_value: bool) -> bool {
    let mut body = Vec::new();
    let atoms = pattern(graph, |literal| match by_value {
        true => {
            body.push(format!("FILTER(sameValue(?l{}, {literal}))", body.len()));
            format!("?l{}", body.len() - 1)
        }
        false => literal,
    });
    body.extend(atoms.iter().map(|atom| format!("[{}]", atom.join(", "))));
    // A constraint adds no triple, so asking does not change the answer.
    server.put_rules("conclusion", &format!("FALSE :- {} .", body.join(", "))).ok();
    let follows = server.violated().iter().any(|rule| rule.starts_with("conclusion"));
    server.send("DELETE", "/rules/conclusion", &[], "").ok();
    follows
}

#[test]
#[ignore = "needs ../shared"]
fn rdf_mt() {
    let (simple, rdfs) =
        (Server::start(&["--ruleset", "none"]), Server::start(&["--ruleset", "rdfs"]));
    let manifest = Manifest::read(&shared("suites/w3c/rdf/rdf11/rdf-mt/manifest.ttl"));
    let mut tally = Tally::new("rdf-mt", &OTHER_SEMANTICS);
    let run = |test: Node<'_>| {
        let is_simple = test.one("entailmentRegime").text() == "simple";
        let server = if is_simple { &simple } else { &rdfs };
        server
            .send(
                "PUT",
                &Server::path("/data", &[("base", BASE)]),
                &[],
                read(&test.one("action").path()),
            )
            .ok();
        let is_inconsistent = !server.violated().is_empty();
        let follows = match test.one("result") {
            result if result.text() == "false" => is_inconsistent,
            result => {
                // An inconsistent graph entails anything, so a wrong verdict would pass unseen.
                assert!(!is_inconsistent, "{:?}", server.violated());
                entails(server, &read_graph(&result.path(), BASE), !is_simple)
            }
        };
        assert_eq!(follows, test.one("type").name() == "PositiveEntailmentTest");
    };
    manifest.entries().into_iter().for_each(|test| tally.run(test.name(), || run(test)));
    tally.finish(47, 1);
}
