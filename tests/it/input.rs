//! Files as people save them: each gives the closure of the clean file, or an error that names the cause.

use crate::support::{Server, Triples, prefixed, triples};
use std::io::Write;

const TURTLE: &str = ":A rdfs:subClassOf :B .\n# a comment\n:x a :A ;\n   :name \"é\" .\n";
const XML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE rdf:RDF [ <!ENTITY e "http://example.org/"> ]>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:s="http://www.w3.org/2000/01/rdf-schema#" xmlns="http://example.org/">
<rdf:Description rdf:about="&e;A"><s:subClassOf rdf:resource="&e;B"/></rdf:Description><A rdf:about="&e;x"><name>é</name></A></rdf:RDF>"#;
const JSON_LD: &str = r#"{"@context": {"@vocab": "http://example.org/", "e": "http://example.org/"},
"@graph": [{"@id": "e:A", "http://www.w3.org/2000/01/rdf-schema#subClassOf": {"@id": "e:B"}}, {"@id": "e:x", "@type": "A", "name": "é"}]}"#;

fn closure() -> Triples {
    triples(":A rdfs:subClassOf :B . :x a :A . :x :name \"é\" . :x a :B")
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut out = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    out.write_all(bytes).and_then(|()| out.finish()).expect("room")
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| c as u8).collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_format_reads_the_same_however_it_is_saved() {
    let server = Server::start(&[]);
    let lines = crate::support::ntriples(&(&closure() - &triples(":x a :B")));
    let formats = [
        ("text/turtle", prefixed(TURTLE)),
        ("application/n-quads", lines.replace(" .\n", " <urn:g> .\n")),
        ("application/n-triples", lines),
        ("application/trig", prefixed(&format!(":g {{ {TURTLE} }}"))),
        ("application/rdf+xml", XML.into()),
        ("application/ld+json", JSON_LD.into()),
    ];
    for (media_type, text) in formats {
        let marked = format!("\u{feff}{text}");
        let ways = [
            ("", text.clone().into_bytes()),
            ("", marked.clone().into_bytes()),
            ("", text.replace('\n', "\r\n").into_bytes()),
            ("", text.replace('\n', "\r").into_bytes()),
            ("", text.trim_end().into()),
            ("", utf16(&marked, u16::to_le_bytes)),
            ("", gzip(&utf16(&marked, u16::to_be_bytes))),
            ("", zstd::encode_all(text.as_bytes(), 1).expect("room")),
            ("; charset=ISO-8859-1", latin1(&text)),
        ];
        for ((charset, bytes), declared) in ways.iter().flat_map(|way| {
            [media_type, "application/x-www-form-urlencoded"].map(|declared| (way, declared))
        }) {
            server
                .send("PUT", "/data", &[("content-type", &format!("{declared}{charset}"))], bytes)
                .ok();
            assert_eq!(
                server.triples(&[]),
                closure(),
                "{declared} {}",
                String::from_utf8_lossy(bytes)
            );
        }
        server
            .send("PUT", "/data", &[("content-type", media_type)], latin1(&text))
            .fails(400, "UTF-8");
    }
    server.send("PUT", "/data", &[], latin1(&XML.replace("UTF-8", "ISO-8859-1"))).ok();
    assert_eq!(server.triples(&[]), closure());
}

#[test]
fn a_wrong_or_unsupported_format_is_named() {
    let server = Server::start(&[]);
    let owl_xml = r#"<?xml version="1.0"?><Ontology xmlns="http://www.w3.org/2002/07/owl#"><Declaration/></Ontology>"#;
    let external = XML.replace("e \"http://example.org/\"", "e SYSTEM \"secret.txt\"");
    let cut = gzip(prefixed(TURTLE).as_bytes());
    for (media_type, body, status, cause) in [
        ("application/rdf+xml", owl_xml.as_bytes(), 415, "OWL/XML"),
        ("text/plain", b"Prefix(:=<urn:x>)\nOntology()", 415, "functional syntax"),
        ("text/turtle", XML.as_bytes(), 400, "looks like RDF/XML"),
        ("application/n-triples", prefixed(TURTLE).as_bytes(), 400, "looks like Turtle"),
        ("text/turtle", &utf16(TURTLE, u16::to_le_bytes), 400, "UTF-16"),
        ("text/turtle", &cut[..cut.len() - 9], 400, "cut short"),
        (
            "application/ld+json",
            br#"{"@context": "https://example.org/context", "@id": "urn:x"}"#,
            400,
            "never fetched",
        ),
        ("application/rdf+xml", external.as_bytes(), 400, "never fetched"),
    ] {
        server.send("POST", "/data", &[("content-type", media_type)], body).fails(status, cause);
    }
    assert_eq!(server.stats()["version"], 0);
}

#[test]
fn a_blank_label_is_one_node_throughout_an_upload_and_another_in_the_next() {
    let server = Server::start(&["--threads", "4"]);
    for media_type in ["application/n-triples", "text/turtle"] {
        let text: String = (0..60_000).map(|n| format!("_:same <urn:p> \"{n}\" .\n")).collect();
        server.send("POST", "/data", &[("content-type", media_type)], text).ok();
    }
    assert_eq!(
        (server.select("SELECT DISTINCT ?s { ?s ?p ?o }", &[]).len(), &server.stats()["asserted"]),
        (2, &120_000.into())
    );
}

#[test]
fn relative_iris_resolve_and_generator_output_loads() {
    let server = Server::start(&[]);
    let uba = "<> <urn:p> <urn:o> .\n<urn:s> <urn:p> \"<>\" .\n<urn:s> <urn:p> \"<>\" .\n";
    server
        .send(
            "POST",
            "/data?base=http://example.org/file",
            &[("content-type", "application/n-triples")],
            uba,
        )
        .ok();
    server.insert("<#it> <urn:p> <urn:o> .");
    assert_eq!(
        server.triples(&[]),
        triples(&format!(
            ":file <urn:p> <urn:o> . <urn:s> <urn:p> \"<>\" . <{}/data#it> <urn:p> <urn:o>",
            server.url
        ))
    );
}

#[test]
fn lenient_parsing_skips_bad_statements_and_reports_each() {
    let server = Server::start(&[]);
    let text = "<urn:a> <urn:p> <urn:b> .\n<urn:a b> <urn:p> <urn:c> .\n<urn:a> <urn:p> \"open .\n<urn:a> <urn:p> <urn:d> .\n";
    for media_type in ["application/n-triples", "text/turtle"] {
        server.send("PUT", "/data", &[("content-type", media_type)], text).fails(400, "line 2");
        let warning = server
            .send("PUT", "/data?lenient=true", &[("content-type", media_type)], text)
            .ok()
            .json()["warnings"][0]
            .take();
        assert!(
            warning["count"] == 2 && warning["examples"][1].to_string().contains("line 3"),
            "{warning}"
        );
        assert_eq!(
            server.triples(&[]),
            triples("<urn:a> <urn:p> <urn:b> . <urn:a> <urn:p> <urn:d>")
        );
    }
}

#[test]
fn the_files_of_a_form_are_one_write() {
    let server = Server::start(&[]);
    let part = |name: &str, text: &str| {
        format!(
            "--cut\r\nContent-Disposition: form-data; name=f; filename=\"{name}\"\r\n\r\n{text}\r\n"
        )
    };
    let send = |parts: String| {
        server.send(
            "POST",
            "/data",
            &[("content-type", "multipart/form-data; boundary=cut")],
            parts + "--cut--\r\n",
        )
    };
    send(part("good.ttl", &prefixed(TURTLE)) + &part("bad.nt", "no")).fails(400, "bad.nt");
    assert_eq!(
        send(part("a.ttl", &prefixed(TURTLE)) + &part("b.owl", XML)).ok().json()["version"],
        1
    );
    assert_eq!(server.triples(&[]), closure());
}

#[test]
fn what_would_load_in_part_is_refused() {
    let server = Server::start(&[]);
    for end in XML.find("<rdf:RDF").expect("a root") + 1..XML.len() {
        assert_eq!(server.send("POST", "/data", &[], &XML.as_bytes()[..end]).status, 400, "{end}");
    }
    for (text, cause) in [
        ("# a comment <urn:a> <urn:p> <urn:b> .", "--data-binary"),
        ("<urn:a> <urn:p> 1 . # a comment <urn:a> <urn:p> 2 .", "--data-binary"),
        (r#"{"error": "not found"}"#, "no @context"),
    ] {
        server.send("POST", "/data", &[], text).fails(400, cause);
    }
    server
        .send("PUT", "/rules/r", &[], "# a comment <urn:A>[?x] :- <urn:B>[?x] .")
        .fails(400, "--data-binary");
    assert_eq!(server.stats()["version"], 0);
}

#[test]
fn xml_text_is_read_as_xml_defines_it() {
    let server = Server::start(&[]);
    let name = "<name xml:lang=\"\">a\r\nb\r<![CDATA[<c>]]> d<!-- e -->f</name>";
    server.send("POST", "/data", &[], XML.replace("<name>é</name>", name)).ok();
    assert!(server.ask(r#"ASK { :x :name "a\nb\n<c> df" }"#));
}

#[test]
fn lenient_parsing_keeps_the_rest_of_a_graph_or_node() {
    let server = Server::start(&[]);
    for text in [
        "<urn:g> { <urn:a> <urn:p> 1 .\n<urn:a> <urn:p> <urn:b c> .\n<urn:a> <urn:p> 2 }",
        r#"{"@id": "urn:g", "@graph": {"@id": "urn:a", "urn:p": [1, 2], "unmapped": 3}}"#,
        r#"{"@id": "urn:g", "@graph": {"@id": "urn:a", "urn:p": [1, 2, {"@value": "x", "@language": "en_US"}]}}"#,
        r#"{"@id": "urn:g", "@graph": {"@id": "urn:a", "urn:p": [1, {"@id": "urn:b c"}, 2]}}"#,
    ] {
        let report = server.send("PUT", "/data?lenient=true", &[], text).ok().json();
        assert_eq!(report["warnings"][0]["count"], 1);
        assert_eq!(
            server.triples(&[("graph", "urn:g")]),
            triples("<urn:a> <urn:p> 1 . <urn:a> <urn:p> 2")
        );
    }
}
