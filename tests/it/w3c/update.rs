//! SPARQL 1.1 Update: syntax and evaluation.

use super::{assert_isomorphic, exported, format_of, parse, plain_server, suite, upload};
use crate::support::manifest::{Node, url};
use crate::support::{Server, read};
use oxrdf::{GraphName, NamedNode, Quad};
use std::path::{Path, PathBuf};

/// The files of a dataset, each with the name of its graph.
pub fn files(node: Node<'_>) -> Vec<(PathBuf, Option<&str>)> {
    let named = node
        .all("graphData")
        .into_iter()
        .map(|graph| (graph.one("graph").path(), Some(graph.one("label").text())));
    node.all("data").into_iter().map(|data| (data.path(), None)).chain(named).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn sparql_11_update() {
    let server = plain_server();
    let send = |path: &Path| {
        server.send(
            "POST",
            &Server::path("/sparql", &[("base", &url(path))]),
            &[("content-type", "application/sparql-update")],
            read(path),
        )
    };
    let tally = suite(&["sparql/sparql11/manifest-sparql11-update"], &[], &|test| {
        let (kind, action) = (test.one("type").name(), test.one("action"));
        server.clear();
        if kind.contains("Syntax") {
            let reply = send(&action.path());
            if kind.starts_with("Negative") {
                reply.fails(400, "bad SPARQL");
            } else if reply.status == 400 {
                // A request may be well formed and still be refused, as for LOAD.
                reply.fails(400, "no outside connection");
            } else {
                // It may also name a graph that is absent.
                assert!(matches!(reply.status, 200 | 404), "{}: {}", reply.status, reply.text);
            }
            return;
        }
        files(action).into_iter().for_each(|(path, graph)| upload(&server, &path, graph));
        send(&action.one("request").path()).ok();
        let expected = files(test.one("result")).into_iter().flat_map(|(path, graph)| {
            let graph_name =
                graph.map_or(GraphName::DefaultGraph, |name| NamedNode::new_unchecked(name).into());
            parse(&read(&path), format_of(&path), &url(&path))
                .into_iter()
                .map(move |quad| Quad { graph_name: graph_name.clone(), ..quad })
        });
        assert_isomorphic(exported(&server), expected.collect());
    });
    tally.finish(157, 0);
}
