//! A request never does more than it says, and nothing in it is ignored silently.

use crate::sparql::update;
use crate::support::{Reply, Server, triples};

const UPDATE: (&str, &str) = ("content-type", "application/sparql-update");

fn server() -> Server {
    let server = Server::start(&[]);
    server.insert(":Cat rdfs:subClassOf :Animal . :tom a :Cat .");
    server.post("/data?graph=urn:g", ":a :p 7, 8 .").ok();
    server.put_rules("r", ":B[?x] :- :A[?x] .").ok();
    server
}

/// The method, path, and body of each kind of write that can remove something.
const REMOVALS: [(&str, &str, &str); 9] = [
    ("DELETE", "/data?", ""),
    ("DELETE", "/data?default", ""),
    ("DELETE", "/data?graph=urn:g", ""),
    ("PUT", "/data?graph=urn:g", "<urn:a> <urn:p> 1 ."),
    ("PUT", "/graphs/new?", "<urn:a> <urn:p> 1 ."),
    ("POST", "/data/delete?graph=urn:g", "<http://example.org/a> <http://example.org/p> 7 ."),
    ("PUT", "/rules/r?", ""),
    ("DELETE", "/rules/r?", ""),
    ("POST", "/sparql?", "CLEAR ALL"),
];

fn send_removals(server: &Server, param: &str, headers: &[(&str, &str)]) -> [Reply; 9] {
    REMOVALS.map(|(method, path, body)| {
        let own: &[_] = if path == "/sparql?" { &[UPDATE] } else { &[] };
        server.send(method, &format!("{path}&{param}"), &[own, headers].concat(), body)
    })
}

fn warnings(reply: &Reply) -> Vec<&str> {
    let headers = reply.headers.get_all("ponens-warning").iter();
    headers.map(|value| value.to_str().expect("ASCII")).collect()
}

#[test]
fn a_removal_with_what_would_narrow_it_or_hold_it_back_is_refused() {
    let server = server();
    for param in ["o=7", "s=:a", "P=x", "objcet=7", "context=g", "grahp=x", "x=urn:a", "$v=7"] {
        for reply in send_removals(&server, param, &[]) {
            reply.fails(400, "means nothing here");
        }
    }
    for param in ["dry_run", "dry-rum=true", "amp;dry-run=1", "preview=1", "require-consistant"] {
        for reply in send_removals(&server, param, &[]) {
            reply.fails(400, "; write ");
        }
    }
    for (header, status, cause) in [
        (("content-range", "bytes 0-9/100"), 400, "content-range"),
        (("range", "bytes=0-9"), 400, "range"),
        (("if-unmodified-since", "Sat, 29 Oct 1994 19:43:31 GMT"), 400, "If-Match"),
        (("x-http-method-override", "GET"), 400, "that method"),
        (("x-dry-run", "true"), 400, "dry-run=true"),
        (("content-encoding", "br"), 415, "content encoding"),
        (("accept-encoding", "identity;q=0"), 406, "Accept-Encoding"),
        (("accept-encoding", "br, *;q=0.0"), 406, "Accept-Encoding"),
        (("if-match", "\"other\""), 412, "If-Match"),
    ] {
        for reply in send_removals(&server, "", &[header]) {
            reply.fails(status, cause);
        }
    }
    for reply in send_removals(&server, "limit=many", &[]) {
        reply.fails(400, "limit");
    }
    for path in [
        "graph=urn:g&limit=1",
        "limit=1&dry-run=false",
        "graph=urn:g&facts=inferred",
        "default=false",
    ] {
        assert_eq!(server.send("DELETE", &format!("/data?{path}"), &[], "").status, 400);
    }
    server.send("DELETE", "/rules/r", &[], ":B[?x] :- :A[?x] .").fails(400, "no body");
    server
        .send("POST", "/sparql?default-graph-uri=urn:g", &[UPDATE], "CLEAR ALL")
        .fails(400, "-uri");
    server.send("POST", "/sparql?facts=inferred", &[UPDATE], "CLEAR ALL").fails(400, "asserted");
    server
        .send("POST", "/sparql?using-graph-uri=urn:g", &[UPDATE], "DROP ALL")
        .fails(400, "other graphs");
    server
        .send("POST", "/sparql?limit=1", &[UPDATE], "DELETE WHERE { ?s ?p ?o }")
        .fails(400, "LIMIT");
    server.send("DELETE", "/graphs/a?graph=urn:g", &[], "").fails(400, "each name a graph");
    assert_eq!(server.stats()["version"], 3);
}

#[test]
fn a_harmless_parameter_of_a_write_is_in_its_report() {
    let server = server();
    let headers = [("accept", "image/png"), ("accept-encoding", "gzip, identity;q=0")];
    for (reply, name) in [
        (server.post("/data?s=:a", ":a :b :c ."), "s"),
        (server.send("DELETE", "/data?graph=urn:g&_=17", &headers, ""), "_"),
        (server.send("PUT", "/rules/r?client=mine", &[], ""), "client"),
        (server.send("POST", "/sparql?format=json", &[UPDATE], "CLEAR ALL"), "format"),
    ] {
        let warning = &reply.ok().json()["warnings"][0];
        assert_eq!([&warning["kind"], &warning["examples"][0]], ["ignored-parameter", name]);
    }
}

#[test]
fn a_read_has_a_header_for_each_thing_that_it_passes_over() {
    let server = server();
    for path in ["/triples", "/data", "/sparql", "/stats", "/health", "/rules/r", "/consistency"] {
        assert!(warnings(&server.get(path, &[]).ok()).is_empty());
        let reply = server.get(path, &[("limt", "1"), ("limt", "2")]).ok();
        assert!(
            matches!(warnings(&reply)[..], [one] if one.starts_with("ignored-parameter: limt: "))
        );
    }
    let reply = server.get("/triples", &[("format", "csv")]).ok();
    assert!(warnings(&reply)[0].starts_with("ignored-parameter: format=csv"));

    let query = "SELECT * FROM <urn:none> { SERVICE SILENT <urn:s> {} \
        BIND(<urn:f>(1) + <urn:f>(2) + <http://www.w3.org/2001/XMLSchema#integer>(3) AS ?x) }";
    let reply = server.get("/sparql", &[("query", query)]).ok();
    let found: Vec<_> =
        warnings(&reply).iter().filter_map(|text| Some(text.rsplit_once(": ")?.0)).collect();
    assert_eq!(
        found,
        ["unknown-graph: <urn:none>", "skipped-service: <urn:s>", "unknown-function: <urn:f>"]
    );

    let report = update(&server, "INSERT { :a :b ?x } WHERE { BIND(<urn:f>() AS ?x) }").ok().json();
    let warning = &report["warnings"][0];
    assert_eq!([&warning["kind"], &warning["examples"][0]], ["unknown-function", "<urn:f>"]);
}

#[test]
fn warnings_are_bounded_and_reach_a_streamed_reply() {
    let server = server();
    let names: String =
        (0..40).map(|n| format!("{n}%0D%0Aa:%20{}&", "%C3%A9".repeat(100))).collect();
    let reply = server.send("GET", &format!("/triples?{names}"), &[], "").ok();
    let found = warnings(&reply);
    assert!(found[0].starts_with("ignored-parameter: 0%0D%0Aa: %C3%A9"));
    assert!(
        found.len() == 11 && found[10].starts_with("more-warnings") && found.concat().len() < 3000
    );

    server.insert(&format!(":a :text '{}' .", "x".repeat(600_000)));
    let reply =
        server.get("/sparql", &[("query", "SELECT (<urn:f>() AS ?x) ?o { ?s ?p ?o }")]).ok();
    assert_eq!(reply.header("transfer-encoding"), "chunked");
    assert!(reply.header("ponens-warning").starts_with("unknown-function"));
}

#[test]
fn infer_and_format_are_heeded() {
    let server = server();
    let types =
        |infer| server.triples(&[("s", ":tom"), ("p", "a"), ("o", ":Animal"), ("infer", infer)]);
    assert_eq!([types("true"), types("false")], [triples(":tom a :Animal"), triples("")]);
    assert!(server.select("SELECT * { ?x a :Animal }", &[("infer", "false")]).is_empty());
    for (format, media_type) in [("json", "application/json"), ("jsonld", "application/ld+json")] {
        let reply = server.get("/triples", &[("format", format)]).ok();
        assert_eq!((reply.header("content-type"), warnings(&reply).len()), (media_type, 0));
    }
}

#[test]
fn a_rule_document_keeps_its_meaning_when_a_prefix_is_rebound() {
    let server = Server::start(&["--ruleset", "none"]);
    server.insert("PREFIX ex: <urn:old:> PREFIX x: <urn:x1:> :a a ex:A .");
    let text = "ex:B[?x] :- ex:A[?x] .";
    server.send("PUT", "/rules/r", &[], text).ok();
    assert_eq!(server.get("/rules/r", &[]).text, text);
    server.insert("PREFIX ex: <urn:new:> PREFIX x: <urn:x2:> :b a ex:A .");
    let inferred = || server.triples(&[("facts", "inferred")]);

    for edited in [text, &format!("{text} # edited"), text] {
        let report = server.send("PUT", "/rules/r", &[], edited).ok().json();
        assert_eq!(report["warnings"][0]["kind"], "rebound-prefix");
        assert_eq!(inferred(), triples(":a a <urn:old:B>"));
    }
    let twin = server.send("PUT", "/rules/twin?dry-run=true", &[], text).ok().json();
    assert_eq!(twin["warnings"][0]["kind"], "rebound-prefix");

    let read = server.get("/rules/r", &[]).text;
    assert_eq!(read, format!("PREFIX ex: <urn:old:>\n{text}"));
    server.send("DELETE", "/rules/r", &[], "").ok();
    server.send("PUT", "/rules/moved", &[], read).ok();
    assert_eq!(inferred(), triples(":a a <urn:old:B>"));
    server.send("PUT", "/rules/moved", &[], format!("PREFIX ex: <urn:new:> {text}")).ok();
    assert_eq!(inferred(), triples(":b a <urn:new:B>"));
}
