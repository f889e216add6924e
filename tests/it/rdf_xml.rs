//! The corners of XML and of RDF/XML that the W3C's suite leaves out.

use crate::support::{Server, triples};

pub fn rdf_xml(subset: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE rdf:RDF [{subset}]>\n<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' \
         xmlns:e='http://example.org/' xml:base='http://example.org/'>\n{body}</rdf:RDF>"
    )
}

fn about_a(subset: &str, properties: &str) -> String {
    rdf_xml(subset, &format!("<rdf:Description rdf:about='a'>{properties}</rdf:Description>"))
}

fn plain_server() -> Server {
    Server::start(&["--ruleset", "none"])
}

/// The text of the one literal that `:a :p` has.
fn text_of(server: &Server, document: String) -> String {
    server.send("PUT", "/data", &[], document).ok();
    let query = "SELECT ?o { <http://example.org/a> <http://example.org/p> ?o }";
    let accept = [("accept", "application/sparql-results+json")];
    let reply = server.send("GET", &Server::path("/sparql", &[("query", query)]), &accept, "").ok();
    reply.json()["results"]["bindings"][0]["o"]["value"].as_str().expect("a literal").into()
}

#[test]
fn the_doctype_is_read_as_xml_defines_it() {
    let server = plain_server();
    for (subset, properties, expected) in [
        ("<!ENTITY x 'a\"b'>", "<e:p>&x;</e:p>", "a\"b"),
        ("<!ENTITY x 'a'><!-- <!ENTITY x \"b\"> it's > ] -->", "<e:p>&x;</e:p>", "a"),
        ("<?pi <!ENTITY x 'b'> ?><!ENTITY x 'a]>'><!ENTITY x 'c'>", "<e:p>&x;</e:p>", "a]>"),
        ("<!ENTITY x '&y;&#33;'><!ENTITY y '&lt;&#38;#38;'>", "<e:p>&x;</e:p>", "<&!"),
        ("<!ENTITY x '?a=%20&#38;b &#60; 2'>", "<e:p>&x;</e:p>", "?a=%20&b < 2"),
        ("<!ENTITY y '<html>'><!ENTITY x '<e:p>in</e:p>'>", "&x;", "in"),
        ("<!ENTITY % d '<!ENTITY x \"a\">'> %d;", "<e:p>&x;</e:p>", "a"),
        ("<!ENTITY % x 'a'><!ENTITY % y 'b'><!ENTITY y 'c'>", "<e:p>&x;&y;</e:p>", "ac"),
        ("<!ENTITY x SYSTEM 'unused>'><!ELEMENT e:p (#PCDATA)>", "<e:p>a</e:p>", "a"),
        ("<!ATTLIST rdf:Description e:q (a|b) #IMPLIED e:p CDATA #FIXED ' a>'>", "", " a>"),
        ("<!ATTLIST rdf:Description e:p NMTOKENS ' a  b '>", "", "a b"),
        (
            "<!ENTITY x 'c&#10;d'><!ATTLIST rdf:Description e:p CDATA 'a\r\n\tb&#10;&x;'>",
            "",
            "a  b\nc d",
        ),
    ] {
        assert_eq!(text_of(&server, about_a(subset, properties)), expected, "{subset}");
    }
}

#[test]
fn an_xml_literal_is_exclusive_canonical_xml() {
    let server = plain_server();
    for (content, expected) in [
        ("", ""),
        (
            "<b xmlns='urn:h'><i/><u xmlns=''/></b>",
            "<b xmlns=\"urn:h\"><i></i><u xmlns=\"\"></u></b>",
        ),
        (
            "<z:b xmlns:z='urn:a' xmlns:y='urn:b' xmlns:unused='urn:u' y:k='1' z:k='2' xml:lang='en' k='\"&#9;>'><z:c/></z:b>",
            "<z:b xmlns:y=\"urn:b\" xmlns:z=\"urn:a\" k=\"&quot;&#x9;>\" xml:lang=\"en\" z:k=\"2\" y:k=\"1\"><z:c></z:c></z:b>",
        ),
        ("<e:b/><e:b/>", &"<e:b xmlns:e=\"http://example.org/\"></e:b>".repeat(2)),
        ("'\"<![CDATA[<&>]]>&#13;<!-- c --><?p   d ?>", "'\"&lt;&amp;&gt;&#xD;<!-- c --><?p d ?>"),
    ] {
        for parse_type in ["Literal", "Other"] {
            let property = format!("<e:p rdf:parseType='{parse_type}'>{content}</e:p>");
            assert_eq!(text_of(&server, about_a("", &property)), expected);
        }
    }
}

#[test]
fn languages_and_bases_have_their_scopes() {
    let server = plain_server();
    let body = "<rdf:Description about='a' xml:lang='EN'><e:p xml:lang=''>x</e:p><e:p>y</e:p>\
        <e:q xml:base='b/'><rdf:Description xml:base='c/' rdf:about='../../d'/></e:q>\
        <e:q rdf:resource='f'/></rdf:Description>";
    server.send("PUT", "/data", &[], rdf_xml("", body)).ok();
    assert_eq!(server.triples(&[]), triples(":a :p \"x\" . :a :p \"y\"@en . :a :q :d . :a :q :f"));

    server.send("PUT", "/data", &[], about_a("", "<e:p rdf:type='C'/>")).ok();
    assert!(server.ask("ASK { :a :p ?node . ?node a :C FILTER isBlank(?node) }"));
}

#[test]
fn an_attribute_out_of_place_is_warned_of() {
    let server = plain_server();
    let report =
        server.send("PUT", "/data", &[], about_a("", "<e:p rdf:about='b'>x</e:p>")).ok().json();
    assert_eq!(report["warnings"][0]["kind"], "skipped-statement");
    assert_eq!(server.triples(&[]), triples(":a :p \"x\""));
}

#[test]
fn an_error_names_its_cause_and_place() {
    let server = plain_server();
    for (subset, properties, cause) in [
        ("<!-- <!ENTITY x \"a\"> -->", "\r\n<e:p>é&x;</e:p>", "&x; is not declared"),
        ("<!ENTITY x '&y;'><!ENTITY y '&x;'>", "\n   &x;", "refers to itself"),
        ("<!ENTITY x '<e:p>'>", "\n   &x;</e:p>", "same entity"),
        ("", "\r      <f:p/>", "prefix f: is not declared"),
        ("", "\n      <e:p rdf:resource='b'>\nx</e:p>", "one object"),
        ("", "\n      <e:p e:q='1' e:q='2'/>", "given twice"),
        ("", "\n      <e:p xml:lang='en_US'>x</e:p>", "language tag"),
        ("", "\n      stray", "only elements"),
    ] {
        let problem =
            server.send("POST", "/data", &[], about_a(subset, properties)).fails(400, cause);
        assert!(problem.to_string().contains("line 4, column 7"), "{problem}");
    }
    assert_eq!(server.stats()["version"], 0);
}

#[test]
fn depth_takes_no_stack_and_expansion_has_a_limit() {
    const DEPTH: usize = 20_000;
    let server = plain_server();
    let nested = |tag: &str| about_a("", &(tag.repeat(DEPTH) + &"</e:p>".repeat(DEPTH)));
    server.send("PUT", "/data", &[], nested("<e:p rdf:parseType='Resource'>")).ok();
    assert_eq!(server.stats()["asserted"], DEPTH);

    let chain: String = (0..DEPTH).map(|n| format!("<!ENTITY x{n} '&x{};'>", n + 1)).collect();
    let subset = format!("{chain}<!ENTITY x{DEPTH} 'end'>");
    assert_eq!(text_of(&server, about_a(&subset, "<e:p>&x0;</e:p>")), "end");

    let (many, long) = ("&y;".repeat(1000), "y".repeat(100_000));
    let subset = format!("<!ENTITY x '{many}'><!ENTITY y '{long}'>");
    let base = format!("<e:p rdf:parseType='Resource' xml:base='{}/'>", "b".repeat(20));
    for document in [about_a(&subset, "<e:p>&x;</e:p>"), nested(&base)] {
        server.send("PUT", "/data", &[], document).fails(413, "expand to more than");
    }
}
