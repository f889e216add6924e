//! Tokens, and the guards against pages of other origins.

use crate::support::{Reply, Server};
use base64::Engine;

fn write(server: &Server, headers: &[(&str, &str)]) -> [Reply; 3] {
    let form = [headers, &[("content-type", "application/x-www-form-urlencoded")]].concat();
    [
        server.send("POST", "/data", headers, "<urn:a> <urn:b> <urn:c> ."),
        server.send("POST", "/sparql", &form, "update=CLEAR ALL"),
        server.send("PUT", "/rules/r?dry-run=true", headers, ""),
    ]
}

#[track_caller]
fn writes(server: &Server, headers: &[(&str, &str)]) {
    write(server, headers)
        .map(Reply::ok)
        .iter()
        .for_each(|reply| assert!(reply.json()["version"].is_u64()));
}

#[track_caller]
fn is_refused(server: &Server, headers: &[(&str, &str)], status: u16, cause: &str) {
    write(server, headers).iter().for_each(|reply| drop(reply.fails(status, cause)));
}

#[test]
fn tokens_guard_writes_and_reads_and_are_never_logged() {
    let server =
        Server::start(&["--token", "w-secret", "--read-token", "r-secret", "--log-level", "debug"]);
    let basic = |password: &str| {
        format!(
            "Basic {}",
            base64::engine::general_purpose::STANDARD.encode(format!("anyone:{password}"))
        )
    };
    for wrong in ["", "Bearer w-secre", "Bearer w-secrets", "w-secret", &basic("")] {
        is_refused(&server, &[("authorization", wrong)], 401, "token");
        for route in [
            "/triples",
            "/sparql?query=ASK%7B%7D",
            "/stats",
            "/changes",
            "/backup",
            "/metrics",
            "/rules",
            "/data",
        ] {
            assert!(
                server
                    .send("GET", route, &[("authorization", wrong)], "")
                    .header("www-authenticate")
                    .starts_with("Basic")
            );
        }
    }
    is_refused(&server, &[("authorization", "Bearer r-secret")], 403, "reading only");
    for token in ["Bearer w-secret", &basic("w-secret")] {
        writes(&server, &[("authorization", token)]);
    }
    for token in ["bearer w-secret", "Bearer r-secret", &basic("r-secret")] {
        server.send("GET", "/triples", &[("authorization", token)], "").ok();
    }
    server.get("/health", &[]).ok();
    // A browser adds a remembered password to any page's form.
    is_refused(
        &server,
        &[("authorization", &basic("w-secret")), ("origin", "https://example.org")],
        403,
        "--cors",
    );
    assert!(server.log().contains("/triples") && !server.log().contains("secret"));
}

#[test]
fn beyond_loopback_writes_need_a_token_or_a_flag() {
    let server = Server::start(&["--listen", "0.0.0.0:0"]);
    is_refused(&server, &[], 403, "--allow-anonymous-writes");
    server.get("/triples", &[]).ok();
    let server = Server::start(&["--listen", "0.0.0.0:0", "--allow-anonymous-writes"]);
    writes(&server, &[("host", "ponens:7878")]);
    is_refused(
        &server,
        &[("host", "rebound.example:7878"), ("origin", "http://rebound.example:7878")],
        403,
        "host name",
    );
    is_refused(
        &Server::start(&["--read-only", "--token", "t"]),
        &[("authorization", "Bearer t")],
        403,
        "read-only",
    );
}

#[test]
fn a_page_of_another_origin_cannot_write_unless_it_is_allowed() {
    let server = Server::start(&["--cors", "https://app.example/"]);
    for origin in ["https://other.example", "null", "http://127.0.0.1:1"] {
        is_refused(&server, &[("origin", origin)], 403, "--cors");
        assert!(
            !server
                .send("GET", "/stats", &[("origin", origin)], "")
                .headers
                .contains_key("access-control-allow-origin")
        );
    }
    is_refused(&server, &[("host", "rebound.example")], 403, "host name");
    assert_eq!(server.stats()["version"], 0);
    writes(&server, &[("origin", &server.url)]);
    writes(&server, &[("host", "localhost:1"), ("origin", "https://app.example")]);
    let preflight = server.send(
        "OPTIONS",
        "/data",
        &[("origin", "https://app.example"), ("access-control-request-method", "PUT")],
        "",
    );
    assert_eq!(
        ["origin", "methods"].map(|name| preflight.header(&format!("access-control-allow-{name}"))),
        ["https://app.example", "PUT"]
    );
}
