//! A file loads whole, however long its parts are and wherever they come, and an empty one is warned of.

use crate::rdf_xml::rdf_xml;
use crate::support::{Server, ponens};
use std::fs;

/// Enough for several chunks. Some have escapes, which the scanner declines.
fn many_triples() -> String {
    (0..20_000).map(|n| format!("<urn:s{n}> <urn:p> \"{n}{}\" .\n", ["", "\\n"][n % 2])).collect()
}

#[test]
fn an_export_loads_with_no_type_wherever_its_first_quad_is() {
    let server = Server::start(&["--ruleset", "none"]);
    let text =
        many_triples() + "<urn:a> <urn:p> \"\\\"\" <urn:g> .\n<urn:b> <urn:p> <urn:o> <urn:g> .\n";
    server.send("PUT", "/data", &[], &text).ok();
    assert_eq!(server.triples(&[("graph", "urn:g")]).len(), 2);
    for media_type in ["application/n-quads", "application/trig", "application/ld+json"] {
        let export = server.send("GET", "/data", &[("accept", media_type)], "").ok().text;
        let report = server.send("PUT", "/data", &[], export).ok().json();
        assert_eq!(
            report["asserted"],
            serde_json::json!({"added": 0, "removed": 0}),
            "{media_type}"
        );
    }
    for media_type in ["application/n-triples", "text/turtle", "application/rdf+xml"] {
        let export = server.send("GET", "/data?default", &[("accept", media_type)], "").ok().text;
        let report = server.send("PUT", "/data?default", &[], export).ok().json();
        assert_eq!(
            report["asserted"],
            serde_json::json!({"added": 0, "removed": 0}),
            "{media_type}"
        );
    }
    let with_fault = text.replace("<urn:a>", "<urn:a b> <urn:p> <urn:o> .\n<urn:a>");
    let report = server.send("PUT", "/data?lenient=true", &[], with_fault).ok().json();
    assert_eq!(
        (&report["asserted"]["removed"], &report["warnings"][0]["count"]),
        (&0.into(), &1.into())
    );
    server
        .send("PUT", "/data", &[("content-type", "application/trig")], &text)
        .fails(400, "line 20001");
}

#[test]
fn a_json_string_may_be_longer_than_the_buffer_of_its_library() {
    let server = Server::start(&["--ruleset", "none"]);
    let text = format!(r#"{{"@id": "urn:a", "urn:p": "{}"}}"#, "x".repeat(17 << 20));
    server.send("PUT", "/data", &[], text).ok();
    assert!(server.ask(&format!("ASK {{ ?s ?p ?o FILTER (STRLEN(?o) = {}) }}", 17 << 20)));
}

#[test]
fn an_empty_file_is_warned_of() {
    let server = Server::start(&[]);
    for (media_type, text) in [
        ("text/turtle", String::new()),
        ("application/rdf+xml", "\u{feff} \r\n".into()),
        ("application/ld+json", " ".repeat(20_000)),
        ("application/n-triples", "# a comment\n".repeat(2000)),
        ("application/rdf+xml", "<!-- a comment -->".into()),
        ("application/rdf+xml", rdf_xml("", "")),
    ] {
        for declared in [media_type, "text/plain"] {
            let report = server.send("POST", "/data", &[("content-type", declared)], &text).ok();
            assert_eq!(report.json()["warnings"][0]["kind"], "empty-input", "{text}");
        }
    }
    let report = server.send("POST", "/data", &[], "@prefix e: <urn:e> .").ok().json();
    assert_eq!(report["warnings"], serde_json::json!([]));

    let folder = tempfile::tempdir().expect("a folder");
    let file = folder.path().join("nothing.ttl");
    fs::write(&file, "").expect("room");
    let output = ponens().arg("reason").arg(file).output().expect("a run");
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && log.contains("empty-input") && log.contains("nothing.ttl"),
        "{log}"
    );
}

#[test]
fn a_name_that_starts_like_a_directive_is_none() {
    let server = Server::start(&[]);
    let headers = [("content-type", "application/n-triples")];
    server
        .send("POST", "/data", &headers, "prefix:a <urn:p> <urn:o> .")
        .fails(400, "bad N-Triples:");
    server.send("POST", "/data", &headers, "# c\nBASE\t<urn:a>").fails(400, "looks like Turtle");
}

#[test]
#[cfg(unix)]
fn a_folder_with_no_rdf_file_is_refused_whatever_it_links_to() {
    let root = tempfile::tempdir().expect("a folder");
    let [full, bare] = ["full", "bare"].map(|name| root.path().join(name));
    fs::create_dir(&full).and_then(|()| fs::create_dir(&bare)).expect("room");
    fs::write(full.join("a.nt"), "<urn:a> <urn:p> <urn:o> .").expect("room");
    std::os::unix::fs::symlink(&bare, bare.join("circle")).expect("a link");
    let run = |second| ponens().arg("reason").args([&full, second]).output().expect("a run");
    assert!(String::from_utf8_lossy(&run(&bare).stderr).contains("has no RDF file"));
    assert!(run(&full).status.success());
}
