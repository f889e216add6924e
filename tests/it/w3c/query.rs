//! SPARQL 1.0 and 1.1 queries: syntax, evaluation, result formats and entailment.

use super::results::{assert_same_solutions, read_result_set, read_solutions, with_plain_numbers};
use super::{assert_isomorphic, format_of, parse, plain_server, suite, upload};
use crate::support::manifest::{Manifest, Node, url};
use crate::support::{Reply, Server, Tally, read, shared};
use oxrdfio::RdfFormat;
use sparesults::QueryResultsFormat;
use spargebra::{Query, SparqlParser};
use std::path::Path;

fn ask(server: &Server, query: &Path, accept: &str) -> Reply {
    let headers = [("content-type", "application/sparql-query"), ("accept", accept)];
    server.send("POST", &Server::path("/sparql", &[("base", &url(query))]), &headers, read(query))
}

fn run(server: &Server, test: Node<'_>) {
    let (kind, action) = (test.one("type").name(), test.one("action"));
    if kind.contains("Syntax") {
        // A query may be well formed and still be refused, as for SERVICE.
        let reply = ask(server, &action.path(), "*/*");
        assert!(matches!(reply.status, 200 | 400), "{}: {}", reply.status, reply.text);
        return assert_eq!(
            reply.status == 200 || reply.text.contains("no outside connection"),
            kind.starts_with("Positive"),
            "{}",
            reply.text
        );
    }
    let (path, expected) = (action.one("query").path(), test.one("result").path());
    let text = read(&path);
    let query = SparqlParser::new()
        .with_base_iri(url(&path))
        .expect("a base")
        .parse_query(
            &text.replace("TRUE", "true").replace("False", "false").replace("FALSE", "false"),
        )
        .expect("a query");
    server.clear();
    action.all("data").into_iter().for_each(|data| upload(server, &data.path(), None));
    let from = query
        .dataset()
        .into_iter()
        .flat_map(|dataset| dataset.default.iter().chain(dataset.named.iter().flatten()));
    let mut graphs: Vec<&str> = action
        .all("graphData")
        .into_iter()
        .map(Node::text)
        .chain(from.map(|name| name.as_str()))
        .collect();
    graphs.sort_unstable();
    graphs.dedup();
    graphs
        .into_iter()
        .for_each(|name| upload(server, Path::new(&name["file://".len()..]), Some(name)));

    if matches!(query, Query::Construct { .. } | Query::Describe { .. }) {
        let found =
            parse(&ask(server, &path, "text/turtle").ok().text, RdfFormat::Turtle, "urn:unused");
        return assert_isomorphic(
            found,
            parse(&read(&expected), format_of(&expected), &url(&expected)),
        );
    }
    let format = expected
        .extension()
        .and_then(|extension| QueryResultsFormat::from_extension(extension.to_str()?));
    let asked = format.unwrap_or(QueryResultsFormat::Json);
    let reply = ask(server, &path, asked.media_type()).ok().text;
    if asked == QueryResultsFormat::Csv {
        let cells = |text: &str| {
            text.lines().map(|line| line.split("_:").next().map(String::from)).collect::<Vec<_>>()
        };
        return assert_eq!(cells(&reply), cells(&read(&expected)));
    }
    let mut results = [
        read_solutions(&reply, asked),
        format.map_or_else(
            || read_result_set(&expected),
            |format| read_solutions(&read(&expected), format),
        ),
    ];
    let algebra = query.to_sse();
    // One expected TSV file respells a double of its data.
    if algebra.contains("(extend") || asked == QueryResultsFormat::Tsv {
        results = results.map(with_plain_numbers);
    }
    if test.get("resultCardinality").is_some() {
        results.iter_mut().for_each(|solutions| {
            solutions.sort_by_cached_key(|solution| format!("{solution:?}"));
            solutions.dedup();
        });
    }
    let is_ordered = text
        .to_uppercase()
        .rsplit('}')
        .next()
        .is_some_and(|modifiers| modifiers.contains("ORDER BY"));
    let [found, expected] = results;
    assert_same_solutions(found, expected, is_ordered);
}

#[test]
#[ignore = "needs ../shared"]
fn sparql_10() {
    let server = plain_server();
    const SKIPS: &[(&str, &str)] = &[(
        "syntax-sparql3/syn-bad-26",
        "`?x<?a&&?b>?y` is read as two comparisons, as in every release, and not as an IRI",
    )];
    suite(&["sparql/sparql10/manifest"], SKIPS, &|test| run(&server, test)).finish(481, 1);
}

#[test]
#[ignore = "needs ../shared"]
fn sparql_11() {
    let server = plain_server();
    let manifests = [
        "sparql/sparql11/manifest-sparql11-query",
        "sparql/sparql11/manifest-sparql11-results",
        "sparql/sparql11/syntax-fed/manifest",
    ];
    suite(&manifests, &[], &|test| run(&server, test)).finish(341, 0);
}

#[test]
#[ignore = "needs ../shared"]
fn entailment() {
    let [rdfs, owl] = ["rdfs", "owl2rl-full"]
        .map(|ruleset| Server::start(&["--ruleset", ruleset, "--graphs", "separate"]));
    let manifest = Manifest::read(&shared("suites/w3c/sparql/sparql11/entailment/manifest.ttl"));
    let (table, mut tally) =
        (read(&shared("suites/w3c-entailment-regimes.tsv")), Tally::new("entailment", &[]));
    for test in manifest.entries() {
        let row = table
            .lines()
            .find_map(|line| line.strip_prefix(test.name())?.strip_prefix('\t'))
            .expect("a row");
        let has = |name: &str| row.split([',', '\t']).any(|listed| listed == name);
        if has("RDFS") || has("RL") && has("OWL-RDF-Based") {
            tally.run(test.name(), || run(if has("RDFS") { &rdfs } else { &owl }, test));
        }
    }
    tally.finish(39, 0);
}
