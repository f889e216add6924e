//! Each limit is a clear refusal, after which the server goes on.

use crate::input::gzip;
use crate::support::{Server, wait_until};
use std::io::Write;
use std::net::TcpStream;

const ENDLESS: &str =
    "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p }";

fn with_data(arguments: &[&str]) -> Server {
    let server = Server::start(arguments);
    server.insert(&(0..2000).map(|n| format!(":s :p {n} .")).collect::<String>());
    server
}

fn gauge(server: &Server, name: &str) -> f64 {
    let text = server.get("/metrics", &[]).ok().text;
    text.lines()
        .find_map(|line| line.strip_prefix(name)?.trim().parse().ok())
        .unwrap_or_else(|| panic!("no {name} in {text}"))
}

/// Sends the start of a request, and keeps the connection.
fn begin(server: &Server, request: &str, headers: &str) -> TcpStream {
    let mut connection = TcpStream::connect(&server.url["http://".len()..]).expect("a connection");
    write!(connection, "{request} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n")
        .expect("it is open");
    connection
}

#[test]
fn bodies_are_limited_after_they_are_unpacked() {
    let server = Server::start(&["--max-body", "1M"]);
    let spaces = vec![b' '; 2 << 20];
    server.send("POST", "/data", &[], &spaces).fails(413, "--max-body");
    server.send("POST", "/data", &[], gzip(&spaces)).fails(413, "--max-body");
    server
        .send("POST", "/sparql", &[("content-type", "application/sparql-query")], gzip(&spaces))
        .fails(413, "--max-body");

    let server = Server::start(&[]);
    let entities: String = (1..12)
        .map(|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10)))
        .collect();
    let xml = format!(
        "<!DOCTYPE r [<!ENTITY e0 \"laugh\">{entities}]><rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\"/>"
    );
    server.send("POST", "/data", &[], xml).fails(413, "entities expand");
}

#[test]
fn deep_nesting_is_read_or_refused() {
    let server = Server::start(&[]);
    server.insert(&format!(":s :p {}1{} .", "[ :p ".repeat(50_000), " ]".repeat(50_000)));
    let nested = |depth: usize| format!("{}1{}", "{\"urn:p\":".repeat(depth), "}".repeat(depth));
    server.send("POST", "/data", &[], nested(900)).ok();
    server.send("POST", "/data", &[], nested(100_000)).fails(400, "nests at most");
}

#[test]
fn a_query_is_stopped_by_its_time_and_memory() {
    let server = with_data(&["--max-query-memory", "1M"]);
    server.get("/sparql", &[("query", ENDLESS), ("timeout", "0.2")]).fails(503, "timed out");
    server
        .get("/sparql", &[("query", "SELECT * { ?a ?b ?c . ?d ?e ?f } ORDER BY ?c")])
        .fails(413, "--max-query-memory");
    assert_eq!(server.select("SELECT * { ?a ?b ?c } ORDER BY ?c", &[]).len(), 2000);
}

#[test]
fn memory_that_a_query_has_finished_with_is_free_again() {
    let server = with_data(&["--max-query-memory", "1M"]);
    let counted = "{ SELECT (COUNT(DISTINCT *) AS ?n) { ?a ?b ?c } }";
    assert_eq!(server.select(&format!("SELECT * {{ {} }}", counted.repeat(20)), &[]).len(), 1);
    let operation = "INSERT { <urn:a> <urn:b> 1 } WHERE { { SELECT * { ?a ?b ?c } LIMIT 5000 } };";
    server
        .send(
            "POST",
            "/sparql",
            &[("content-type", "application/sparql-update")],
            operation.repeat(20),
        )
        .ok();
}

#[test]
fn short_terms_of_rules_count_with_the_facts() {
    let server = with_data(&["--max-query-memory", "10K"]);
    let rule = "[?s, <urn:q>, ?t] :- [?s, ?p, ?n], FILTER(isNumeric(?n)), BIND(STR(?n) AS ?t) .";
    server.send("PUT", "/rules/texts", &[], rule).ok();
    assert_eq!(server.triples(&[("p", "<urn:q>")]).len(), 2000);
}

#[test]
fn the_answers_that_the_library_returns_are_limited() -> Result<(), ponens::Error> {
    let database = ponens::Database::new(ponens::Options::new().max_query_memory(1 << 20))?;
    let values = |name| format!("VALUES ?{name} {{ {} }}", "1 ".repeat(1000));
    let snapshot = database.snapshot();
    assert_eq!(snapshot.query(&format!("SELECT * {{ {} }}", values("a")))?.rows.len(), 1000);
    let product = snapshot.query(&format!("SELECT * {{ {} {} }}", values("a"), values("b")));
    assert_eq!(product.err().map(|error| error.kind()), Some(ponens::ErrorKind::TooLarge));
    Ok(())
}

/// Each text stands for more than the limit on expansion would allow, if that counted ordinary IRIs.
#[test]
fn a_short_text_with_many_iris_of_ordinary_length_loads() {
    let server = Server::start(&["--ruleset", "none"]);
    let namespace = format!("http://example.org/{}/", "a".repeat(450));
    let turtle = format!("PREFIX : <{namespace}> :s :p {} :o .", ":o,".repeat(60_000));
    server.send("POST", "/data", &[], turtle).ok();
    let context = format!(
        r#"{{"@vocab": "{namespace}", "id": "@id", "q": {{"@type": "@vocab", "@context": {{"r": "q"}}}}}}"#
    );
    let json = format!(
        r#"{{"@context": {context}, "id": "urn:s", "q": [{} "o"]}}"#,
        r#""o","#.repeat(60_000)
    );
    server.send("POST", "/data", &[], json).ok();
    assert_eq!(server.triples(&[]).len(), 2);
}

#[test]
fn a_client_that_leaves_stops_its_work() {
    let server = with_data(&[]);
    let update = format!("INSERT {{ <urn:a> <urn:b> ?n }} WHERE {{ {ENDLESS} }}");
    for request in [
        format!("GET {}", Server::path("/sparql", &[("query", ENDLESS)])),
        format!("POST {}", Server::path("/sparql", &[("update", &update)])),
    ] {
        let connection = begin(&server, &request, "");
        // The request for the metrics is in progress too.
        wait_until(|| gauge(&server, "ponens_requests_in_progress") == 2.0);
        drop(connection);
        wait_until(|| gauge(&server, "ponens_requests_in_progress") == 1.0);
    }
    assert_eq!(
        (gauge(&server, "ponens_version"), gauge(&server, "ponens_asserted_triples")),
        (1.0, 2000.0)
    );
    assert_eq!(
        gauge(&server, r#"ponens_requests_total{method="POST",route="/data",status="200"}"#),
        1.0
    );
}

#[test]
fn too_many_writes_are_refused_and_reads_go_on() {
    let server = with_data(&["--max-requests", "4"]);
    let uploads = [(); 2].map(|()| begin(&server, "POST /data", "Content-Length: 1000\r\n"));
    wait_until(|| gauge(&server, "ponens_requests_in_progress") == 3.0);
    server.post("/data", ":a :b :c .").fails(503, "--max-requests");
    assert_eq!(server.triples(&[]).len(), 2000);
    drop(uploads);
    wait_until(|| server.post("/data", ":a :b :c .").status == 200);
}

#[test]
fn a_lookup_is_answered_while_all_threads_are_taken() {
    let server = with_data(&["--max-requests", "1"]);
    // A probe may hold the only thread just as the upload comes, so that is begun until it has it.
    let uploads = std::cell::RefCell::new(Vec::new());
    wait_until(|| {
        uploads.borrow_mut().push(begin(&server, "POST /data", "Content-Length: 1000\r\n"));
        server.get("/stats", &[]).status == 503
    });
    server.get("/health", &[]).ok();
    // On a busy machine, even a lookup may outlast its slice of time.
    wait_until(|| server.get("/triples", &[("o", "7")]).status == 200);
    server.get("/triples", &[("o", "7"), ("strategy", "magic")]).fails(503, "--max-requests");
}

#[test]
fn logs_can_be_json() {
    let server = Server::start(&["--log-format", "json", "--log-level", "debug"]);
    server.get("/rules/a%0Ab", &[]).fails(404, "a\\nb");
    wait_until(|| server.log().contains("404"));
    let lines: Vec<serde_json::Value> =
        server.log().lines().map(|line| line.parse().expect("JSON")).collect();
    assert!(lines.iter().any(|line| line["route"] == "/rules/{name}" && line["status"] == 404));
}
