//! The SPARQL Protocol, the Graph Store Protocol and the service description.

use super::{assert_isomorphic, parse, plain_server, suite, upload};
use crate::support::manifest::Node;
use crate::support::{Reply, Server};
use oxrdfio::RdfFormat;
use sparesults::QueryResultsFormat;

fn send(server: &Server, request: Node<'_>) -> Reply {
    let written = request.one("absolutePath").text();
    let ours = [("/sparql/", "/sparql"), ("/gsp/", "/graphs/"), ("/gsp", "/data")];
    let path = ours
        .iter()
        .find_map(|(theirs, ours)| Some(format!("{ours}{}", written.strip_prefix(theirs)?)))
        .expect("a known path");
    let headers: Vec<_> = request
        .list("headers")
        .into_iter()
        .map(|header| (header.one("fieldName").text(), header.one("fieldValue").text()))
        .collect();
    let body = request.get("body").map_or(Vec::new(), |body| {
        match (body.one("chars").text(), body.one("characterEncoding").text()) {
            (text, "UTF-16") => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            (text, _) => text.into(),
        }
    });
    server.send(request.one("methodName").text(), &path, &headers, body)
}

fn check(reply: &Reply, expected: Node<'_>) {
    let fits = |status: Node<'_>| match status.name() {
        "OK" => reply.status == 200,
        "Created" => reply.status == 201,
        "NoContent" => reply.status == 204,
        "NotFound" => reply.status == 404,
        class => class == format!("StatusCode{}xx", reply.status / 100),
    };
    assert!(expected.all("expectedStatus").into_iter().any(fits), "{}", reply.text);
    if let Some(format) = expected.get("expectedFormat") {
        let media_type = reply.header("content-type");
        assert!(if format.text() == "RDF" {
            RdfFormat::from_media_type(media_type).is_some()
        } else {
            QueryResultsFormat::from_media_type(media_type).is_some()
        });
    }
    expected
        .get("expectedBoolean")
        .into_iter()
        .for_each(|value| assert_eq!(reply.json()["boolean"].to_string(), value.text()));
    for header in expected.list("headers") {
        assert_eq!(reply.header(header.one("fieldName").text()), header.one("fieldValue").text());
    }
    if let Some(body) = expected.get("body") {
        let [found, expected] = [&reply.text, body.one("chars").text()]
            .map(|text| parse(text, RdfFormat::Turtle, "urn:unused"));
        assert_isomorphic(found, expected);
    }
}

fn run(server: &Server, test: Node<'_>) {
    server.clear();
    super::update::files(test).into_iter().for_each(|(path, graph)| upload(server, &path, graph));
    test.one("action")
        .list("requests")
        .into_iter()
        .for_each(|request| check(&send(server, request), request.one("resp")));
}

#[test]
#[ignore = "needs ../shared"]
fn the_sparql_protocol() {
    let server = plain_server();
    suite(&["sparql/sparql11/protocol/manifest"], &[], &|test| run(&server, test)).finish(34, 0);
}

#[test]
#[ignore = "needs ../shared"]
fn the_graph_store_protocol() {
    const SKIPS: &[(&str, &str)] = &[(
        "graph-store-protocol/post_get_new_graph",
        "it is optional, and a POST that names no graph adds to the default graph",
    )];
    let server = plain_server();
    suite(&["sparql/sparql11/graph-store-protocol/manifest"], SKIPS, &|test| run(&server, test))
        .finish(12, 1);
}

/// The suite gives its three tests in words only.
#[test]
fn the_service_describes_itself() {
    let server = Server::start(&[]);
    let description = server.get("/sparql", &[]).ok();
    server
        .send(
            "POST",
            "/data",
            &[("content-type", description.header("content-type"))],
            &description.text,
        )
        .ok();
    let facts = format!(
        "a sd:Service ; sd:endpoint <{}/sparql> ; sd:supportedLanguage sd:SPARQL11Update ; sd:feature sd:UnionDefaultGraph",
        server.url
    );
    assert!(server.ask(&format!(
        "PREFIX sd: <http://www.w3.org/ns/sparql-service-description#> ASK {{ [] {facts} }}"
    )));
}
