//! `--public-url`: the host names that are answered, and the URL by which the server names itself.

use crate::support::{Server, wait_until};
use std::io::{Read, Write};
use std::net::TcpStream;

const PUBLIC: &str = "https://example.org/kb/one";
const TRIPLE: &str = "<a> <urn:p> <urn:o> .";

fn raw(server: &Server, head: &str) -> String {
    let mut socket = TcpStream::connect(&server.url["http://".len()..]).expect("a connection");
    socket.write_all(format!("{head}\r\n\r\n").as_bytes()).expect("it is open");
    let mut reply = String::new();
    socket.read_to_string(&mut reply).expect("a reply");
    reply
}

#[test]
fn other_host_names_are_refused_on_every_route() {
    let server = Server::start(&["--public-url", PUBLIC, "--cors", "*"]);
    for host in ["other.test", "example.org.other.test", "www.example.org", "127.0.0.1.other.test"]
    {
        for path in ["/backup", "/triples", "/changes", "/health", "/", "/nowhere", "/kb/one/data"]
        {
            for method in ["GET", "POST", "OPTIONS"] {
                server.send(method, path, &[("host", host)], "").fails(403, "--public-url");
            }
        }
    }
    for host in
        ["example.org", "EXAMPLE.org:8443", "localhost:1", "a.localhost", "[::1]", "10.0.0.1"]
    {
        server.send("GET", "/backup", &[("host", host)], "").ok();
        server.send("POST", "/data", &[("host", host)], TRIPLE).ok();
    }
    assert!(raw(&server, "GET /health HTTP/1.0").contains("200 OK"));
    for head in [
        "GET http://other.test/health HTTP/1.0\r\nHost: localhost",
        "GET /health HTTP/1.0\r\nHost: localhost\r\nHost: other.test",
    ] {
        assert!(raw(&server, head).contains("403 Forbidden"), "{head}");
    }
}

#[test]
fn without_it_a_read_under_any_name_is_answered_with_one_warning() {
    let server = Server::start(&["--log-level", "debug"]);
    for host in ["localhost", "first.test", "second.test"] {
        server.send("GET", "/backup", &[("host", host)], "").ok();
    }
    server.get("/prefixes", &[]).ok();
    wait_until(|| server.log().contains("/prefixes"));
    let log = server.log();
    assert!(log.matches("--public-url").count() == 1 && log.contains("first.test"), "{log}");
}

#[test]
fn the_server_names_itself_by_it_whether_or_not_the_proxy_removes_the_path() {
    let server = Server::start(&["--public-url", "HTTPS://Example.org:443/kb/one/"]);
    for prefix in ["", "/kb/one"] {
        let get = |path: &str, params: &[_]| server.get(&format!("{prefix}{path}"), params).ok();
        assert!(get("/sparql", &[]).text.contains(&format!("<{PUBLIC}/sparql>")));
        assert_eq!(get("/openapi.json", &[]).json()["servers"][0]["url"], PUBLIC);
        let relative = get("/sparql", &[("query", "SELECT (<a> AS ?a) {}")]);
        assert!(relative.text.contains(&format!("{PUBLIC}/a")));
        assert!(get("/", &[]).text.contains("console/main.js"));
        assert!(get("/console/api.js", &[]).header("content-type").contains("javascript"));

        server.clear();
        server.send("PUT", &format!("{prefix}/graphs/g"), &[], TRIPLE).ok();
        let quad = format!("<{PUBLIC}/graphs/a> <urn:p> <urn:o> <{PUBLIC}/graphs/g> .\n");
        assert_eq!(get("/data", &[]).text, quad);
    }
    let redirect = raw(&server, "GET /kb/one?a=b HTTP/1.0");
    assert!(redirect.contains("308") && redirect.contains("location: /kb/one/?a=b"), "{redirect}");
    server.get("/kb/onehealth", &[]).fails(404, "no route");
}

#[test]
fn a_path_that_begins_like_a_route_is_never_removed() {
    let server = Server::start(&["--public-url", "http://example.org/data"]);
    server.send("POST", "/data", &[], TRIPLE).ok();
    assert!(server.holds("<http://example.org/data/a> <urn:p> <urn:o>"));
    server.send("POST", "/data/delete", &[], "<../a> <urn:p> <urn:o> .").ok();
    assert_eq!(server.stats()["asserted"], 0);
}

#[test]
fn only_pages_of_its_origin_may_write() {
    let server = Server::start(&["--public-url", PUBLIC]);
    let write =
        |host, origin| server.send("POST", "/data", &[("host", host), ("origin", origin)], "");
    for host in ["example.org", "127.0.0.1:7878"] {
        write(host, "https://example.org").ok();
        for origin in
            ["http://example.org", "https://example.org:8443", "https://other.test", "null"]
        {
            write(host, origin).fails(403, "another origin");
        }
    }
    write("localhost:7878", "http://localhost:7878").ok();
}

#[test]
fn a_url_that_cannot_be_the_servers_is_refused_with_the_cause() {
    for (url, cause) in [
        ("example.org", "no absolute URL"),
        ("localhost:7878", "http://"),
        ("https:///a", "no host"),
        ("https://me@example.org", "a user"),
        ("https://example.org/?a", "a query"),
        ("https://example.org:70000", "port"),
        ("https://bücher.example", "ASCII"),
        ("https://example.org/a/../b", "its path"),
    ] {
        let arguments = format!("serve --listen 127.0.0.1:0 --public-url {url}");
        let error = crate::command_line::run(".".as_ref(), &arguments).expect_err("a refusal");
        assert!(error.contains(cause), "{error}");
    }
}
