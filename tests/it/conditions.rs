//! `ETag`, `If-Match` and `If-None-Match`.

use crate::support::Server;
use std::collections::BTreeSet;

fn tag(server: &Server, path: &str, headers: &[(&str, &str)]) -> String {
    server.send("GET", path, headers, "").ok().header("etag").into()
}

#[test]
fn conditions_hold_on_graphs_and_rules() {
    let server = Server::start(&[]);
    // A new prefix would change the Turtle of every graph.
    server.insert(":a :b :c .");
    let triple = |n| format!("<urn:a> <urn:p> {n} .");
    let rule = |n| format!("[<urn:a>, <urn:q>, {n}] .");
    for (path, bodies) in [
        ("/data?graph=urn:g", [1, 2].map(triple)),
        ("/graphs/g", [1, 2].map(triple)),
        ("/rules/r", [1, 2].map(rule)),
    ] {
        let status = |method, name, value: &str| {
            let body = if method == "PUT" { &bodies[1] } else { "" };
            server.send(method, path, &[(name, value)], body).status
        };
        assert_eq!([status("PUT", "if-match", "*"), status("DELETE", "if-match", "*")], [412, 404]);
        assert_eq!(server.send("PUT", path, &[("if-none-match", "*")], &bodies[0]).status, 201);
        let first = tag(&server, path, &[]);
        let (weak, list) = (format!("W/{first}"), format!("\"a,b\", {first}"));
        server.post("/data?graph=urn:other", &format!("<{}> :p 1 .", path.replace('?', ""))).ok();

        for held in [&first, &weak, &list, "*"] {
            let reply = server.send("GET", path, &[("if-none-match", held)], "");
            assert_eq!((reply.status, reply.header("etag"), &*reply.text), (304, &*first, ""));
            assert_eq!(
                [status("HEAD", "if-none-match", held), status("PUT", "if-none-match", held)],
                [304, 412]
            );
        }
        let head = server.send("HEAD", path, &[("if-none-match", "*")], "");
        assert!(!head.headers.contains_key("content-length"));
        assert_eq!(status("PUT", "if-none-match", first.trim_matches('"')), 400);
        assert_eq!(
            ["GET", "PUT", "DELETE"].map(|method| status(method, "if-match", &weak)),
            [412; 3]
        );
        assert_eq!(["GET", "PUT"].map(|method| status(method, "if-match", &list)), [200; 2]);
        assert_eq!(
            ["GET", "PUT", "DELETE"].map(|method| status(method, "if-match", &first)),
            [412; 3]
        );
        assert_eq!(status("GET", "if-none-match", &first), 200);
        assert_eq!(status("DELETE", "if-match", &tag(&server, path, &[])), 200);
    }
}

#[test]
fn each_form_has_its_own_tag_and_any_of_them_lets_a_write_through() {
    let server = Server::start(&[]);
    server.insert(&(0..500).map(|n| format!(":n{n} a :A .")).collect::<String>());
    let gzip = ("accept-encoding", "gzip");
    let mut tags = vec![
        tag(&server, "/data?default", &[gzip]),
        tag(&server, "/data?default", &[]),
        tag(&server, "/data?default&format=nt", &[]),
        tag(&server, "/data?default&facts=all", &[]),
    ];
    let held = ("if-none-match", &*tags[0]);
    assert_eq!(server.send("GET", "/data?default", &[held, gzip], "").status, 304);
    assert_eq!(server.send("GET", "/data?default", &[held], "").status, 200);

    let whole = tag(&server, "/data", &[]);
    server.post("/data?graph=urn:g", ":A rdfs:subClassOf :B .").ok();
    tags.push(tag(&server, "/data?default&facts=all", &[]));
    server.post("/data?graph=urn:g", "PREFIX n: <http://example.org/n>").ok();
    tags.push(tag(&server, "/data?default", &[]));
    assert_eq!(tags.iter().collect::<BTreeSet<_>>().len(), tags.len());
    for tag in &tags {
        server.send("PUT", "/data?default&dry-run=true", &[("if-match", tag)], "").ok();
    }
    let update = ("content-type", "application/sparql-update");
    let clear =
        |tag: &str| server.send("POST", "/sparql", &[update, ("if-match", tag)], "CLEAR ALL");
    clear(&whole).fails(412, "read it again");
    clear(&tag(&server, "/data", &[])).ok();
}

#[test]
fn other_data_under_the_same_version_has_another_tag() {
    let [first, second] = [":a :p 1 .", ":a :p 2 ."].map(|data| {
        let server = Server::start(&[]);
        server.insert(data);
        tag(&server, "/data", &[])
    });
    assert_ne!(first, second);
}

#[test]
fn of_writers_that_have_read_the_same_just_one_wins() {
    let server = &Server::start(&[]);
    let read = &tag(server, "/data?default", &[]);
    let mut statuses = std::thread::scope(|scope| {
        let put = |n| {
            let body = format!("<urn:a> <urn:p> {n} .");
            scope.spawn(move || {
                server.send("PUT", "/data?default", &[("if-match", read)], body).status
            })
        };
        [1, 2, 3, 4].map(put).map(|writer| writer.join().expect("no panic"))
    });
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 412, 412, 412]);
}

#[test]
fn a_page_of_another_origin_may_use_them() {
    let origin = ("origin", "https://app.example");
    let server = Server::start(&["--cors", origin.1]);
    let asked = [
        origin,
        ("access-control-request-method", "PUT"),
        ("access-control-request-headers", "if-match"),
    ];
    assert_eq!(
        server.send("OPTIONS", "/data", &asked, "").header("access-control-allow-headers"),
        "if-match"
    );
    assert_eq!(
        server.send("GET", "/data", &[origin], "").header("access-control-expose-headers"),
        "*"
    );
}
