//! With `lenient=true`, a bad term costs only the triples that have it, and each of those is counted.

use crate::rdf_xml::rdf_xml;
use crate::support::{Server, prefixed, triples};

const KEPT: &str = ":a :p \"x\"@en . :a :q \"z\"";

/// Checks that the text is all of `KEPT`, and `skips` triples that have a bad term.
fn assert_skips(server: &Server, text: &str, skips: usize) {
    let report = server.send("PUT", "/data?lenient=true", &[], text).ok().json();
    assert_eq!(report["warnings"][0]["count"], skips, "{text}\n{report}");
    assert_eq!(server.triples(&[]), triples(KEPT), "{text}");
}

#[test]
fn turtle_and_trig_lose_only_the_triples_of_a_bad_term() {
    let server = Server::start(&["--ruleset", "none"]);
    for bad in [
        "\"y\"@zh-classical",
        "'y'@en_US",
        "\"y\"@",
        "<urn:b c>",
        "<urn:%zz>",
        "<urn:\\u12>",
        r#""C:\dir""#,
        "'''a\n\\q'''",
        r#""\uD800""#,
        "nope:b",
        "\"1\"^^nope:int",
        "\"1\"^^<urn:b c>",
        "\"y\"^^rdf:langString",
        "_:-b",
        "oops",
        "1.2.3",
        ":O'Brien",
        ":Paris,_Texas",
        ":a/b",
    ] {
        for (statements, skips) in [
            (":a :p \"x\"@en, BAD; # it's\n :q \"z\".", 1),
            (":a :p BAD, \"x\"@en, BAD ; :q \"z\", BAD.", 3),
            (":a :p \"x\"@en ; BAD 1, .5 ; :q \"z\" .", 2),
            ("BAD a :C ; :p 1, true . :a :p \"x\"@en ; :q \"z\" .", 3),
            (":g { :a :p \"x\"@en, BAD ; :q \"z\" }", 1),
            ("GRAPH BAD { :a :p 1 . :a :p 2 } :a :p \"x\"@en ; :q \"z\" .", 2),
        ] {
            let text = prefixed(&statements.replace("BAD", bad)) + "\n";
            assert_eq!(server.send("PUT", "/data", &[], &text).status, 400, "{text}");
            assert_skips(&server, &text, skips);
        }
    }
}

#[test]
fn each_skip_has_its_own_place_and_a_malformed_statement_goes_whole() {
    let server = Server::start(&["--ruleset", "none"]);
    let text = "<urn:a> <urn:p> x:b,\n  y:c, [ <urn:q> 1 ] .\n<urn:a> <urn:p> 1, 2 3 .\n";
    let report = server.send("PUT", "/data?lenient=true", &[], text).ok().json();
    assert_eq!(report["asserted"]["added"], 2);
    let examples = &report["warnings"][0]["examples"];
    for (n, place) in ["line 1, column 17", "line 2, column 3", "line 3"].iter().enumerate() {
        assert!(examples[n].to_string().contains(place), "{examples}");
    }
}

#[test]
fn rdf_xml_loses_only_the_triples_of_a_bad_term() {
    let server = Server::start(&["--ruleset", "none"]);
    for (bad, skips) in [
        ("<e:p xml:lang='zh-classical'>y</e:p>", 1),
        ("<e:p rdf:resource='b c'/>", 1),
        ("<e:p rdf:resource='?a=1&b=2'/>", 1),
        ("<e:p rdf:nodeID='1'/>", 1),
        ("<e:p rdf:datatype='b c'>1</e:p>", 1),
        ("<e:p rdf:datatype='http://www.w3.org/1999/02/22-rdf-syntax-ns#langString'/>", 1),
        ("<e:p>a&nbsp;b</e:p><e:p>&#xD800;</e:p><e:p>R & D</e:p>", 3),
        ("<e:p rdf:parseType='Literal'><b>&nbsp;</b></e:p>", 1),
        ("<nope:p>1</nope:p><p>1</p>", 2),
        ("<e:p xml:base='b c' rdf:resource='d'/>", 1),
        ("<e:p><e:C rdf:about='b c' e:q='1'><e:q>2</e:q></e:C></e:p>", 4),
        ("<e:p><rdf:Description rdf:ID='1'/></e:p>", 1),
    ] {
        let body = format!(
            "<rdf:Description rdf:about='a' e:q='z'>{bad}<e:p xml:lang='en'>x</e:p></rdf:Description>"
        );
        let text = rdf_xml("", &body);
        assert_eq!(server.send("PUT", "/data", &[], &text).status, 400, "{text}");
        assert_skips(&server, &text, skips);
    }
}

#[test]
fn json_ld_loses_only_the_triples_of_a_bad_term() {
    let server = Server::start(&["--ruleset", "none"]);
    for (bad, skips) in [
        (r#"{"@value": "y", "@language": "zh-classical"}"#, 1),
        (r#"{"@value": "y", "@type": "urn:b c"}"#, 1),
        (r#"{"@value": "y", "@type": "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"}"#, 1),
        (r#"{"@id": "_:b c"}"#, 1),
        (r#"{"@id": "urn:b c", "q": [1, 2]}"#, 3),
    ] {
        let text = format!(
            r#"{{"@context": {{"@vocab": "http://example.org/"}}, "@id": "http://example.org/a",
            "p": [{bad}, {{"@value": "x", "@language": "EN"}}], "q": "z"}}"#
        );
        assert_skips(&server, &text, skips);
    }
    server.send("PUT", "/data?lenient=true", &[], r#"{"error": 1}"#).fails(400, "no @context");
}
