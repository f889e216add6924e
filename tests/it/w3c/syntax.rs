//! The RDF syntaxes that have suites: N-Triples, N-Quads, Turtle, TriG and RDF/XML.

use super::{assert_isomorphic, exported, format_of, parse, plain_server, suite};
use crate::support::{Server, read};

fn run(folder: &str, passed: usize) {
    let server = plain_server();
    let tally = suite(&[&format!("rdf/rdf11/{folder}/manifest")], &[], &|test| {
        let (path, kind) = (test.one("action").path(), test.one("type").name());
        let base = format!(
            "https://w3c.github.io/rdf-tests/{}",
            path.to_string_lossy().split_once("/w3c/").expect("a path").1
        );
        let headers = [("content-type", format_of(&path).media_type())];
        let reply = server.send(
            "PUT",
            &Server::path("/data", &[("base", &base)]),
            &headers,
            std::fs::read(&path).expect("a file"),
        );
        assert_eq!(
            reply.status,
            if kind.contains("Negative") { 400 } else { 200 },
            "{}",
            reply.text
        );
        if kind.ends_with("Eval") {
            let expected = test.one("result").path();
            assert_isomorphic(
                exported(&server),
                parse(&read(&expected), format_of(&expected), &base),
            );
        }
    });
    tally.finish(passed, 0);
}

#[test]
#[ignore = "needs ../shared"]
fn the_line_formats() {
    run("rdf-n-triples", 70);
    run("rdf-n-quads", 87);
}

#[test]
#[ignore = "needs ../shared"]
fn turtle() {
    run("rdf-turtle", 313);
}

#[test]
#[ignore = "needs ../shared"]
fn trig() {
    run("rdf-trig", 356);
}

#[test]
#[ignore = "needs ../shared"]
fn rdf_xml() {
    run("rdf-xml", 166);
}
