//! Every reply is well-formed, and an independent reader finds in it the terms that went in.

mod readers;

use crate::support::{Reply, Server, seeds};
use fastrand::Rng;
use readers::{Row, literal};
use serde_json::Value;

const NAMESPACES: [(&str, &str); 10] = [
    ("", "http://example.org/"),
    ("a", "urn:a:"),
    ("true", "urn:true:"),
    ("base", "http://example.org/b#"),
    ("GRAPH", "urn:graph:"),
    ("go-1", "http://example.org/GO_"),
    ("é.x", "http://example.org/é/"),
    ("q", "http://example.org/?a=1&b='"),
    ("ns", "http://www.w3.org/2000/xmlns/"),
    ("x", "http://www.w3.org/XML/1998/namespace"),
];
const IN_IRIS: &str = "a|Z|1|_|-|.|,|:|/x|%20|(|)|&|'|;|~|é|µ|·|×|中|😀|\u{a0}|\u{2028}|\u{301}";
const IN_TEXTS: &str = "a| |\t|\n|\r|\r\n|,|\"|\"\"\"|'|\\|\\u0041|<|&amp;|]]>|@en|^^<|é|😀|\u{7f}|\u{85}|\u{2028}|\u{feff}|\u{fffd}";
const NOT_IN_XML: [char; 6] = ['\0', '\u{1}', '\u{c}', '\u{1f}', '\u{fffe}', '\u{ffff}'];
const SPELLINGS: &str = "0|-0|007|+1|-12|1.|.5|1.50|-0.0|1e3|1.E-3|.e1|1e|+|.||INF|true|TRUE| 1|1 ";
const VARIABLES: [&str; 5] = ["x", "1", "é·", "_中", "type"];

fn pick<'a>(random: &mut Rng, choices: &'a str) -> &'a str {
    random.choice(choices.split('|').collect::<Vec<_>>()).expect("a choice")
}

fn pieces(random: &mut Rng, choices: &str) -> String {
    (0..random.usize(0..4)).map(|_| pick(random, choices)).collect()
}

fn iri(random: &mut Rng) -> String {
    NAMESPACES[random.usize(..NAMESPACES.len())].1.to_owned() + &pieces(random, IN_IRIS)
}

fn object(random: &mut Rng, fits_xml: bool) -> String {
    let mut text = pieces(random, IN_TEXTS);
    if !fits_xml && random.u8(..8) == 0 {
        text.extend(random.choice(NOT_IN_XML));
    }
    match random.u8(..7) {
        0 => format!("<{}>", iri(random)),
        1 => "_:".into(),
        2 => literal(&text, None, None),
        3 => literal(&text, Some("en-gb"), None),
        4 => literal(&text, None, Some(&iri(random))),
        _ => {
            let name = pick(random, "integer|decimal|double|boolean");
            let datatype = format!("http://www.w3.org/2001/XMLSchema#{name}");
            literal(pick(random, SPELLINGS), None, Some(&datatype))
        }
    }
}

/// Replaces the data by quads that often share a subject or a predicate, and returns them.
fn put_random_quads(server: &Server, random: &mut Rng) -> Vec<Row> {
    let fits_xml = random.u8(..4) > 0;
    let subjects = [format!("<{}>", iri(random)), format!("<{}>", iri(random)), "_:".into()];
    let predicates =
        [(); 3].map(|()| format!("<{}{}>", iri(random), pick(random, "pq|éé|pq1.|x𐀀")));
    let graphs = [String::new(), format!("<{}>", iri(random)), format!("<{}>", iri(random))];
    let mut quads: Vec<Row> = Vec::new();
    for _ in 0..random.usize(0..20) {
        let [s, p, g] =
            [&subjects, &predicates, &graphs].map(|terms| terms[random.usize(..3)].clone());
        let quad = vec![s, p, object(random, fits_xml), g];
        if quads.iter().all(|other| other[..3] != quad[..3]) {
            quads.push(quad);
        }
    }
    let mut trig: String =
        NAMESPACES.iter().map(|(name, iri)| format!("@prefix {name}: <{iri}> .\n")).collect();
    for quad in &quads {
        let [s, p, o, g] =
            [0, 1, 2, 3].map(|place| if quad[place] == "_:" { "_:b" } else { &quad[place] });
        trig += &format!("{g} {{ {s} {p} {o} }}\n");
    }
    server.send("PUT", "/data", &[("content-type", "application/trig")], trig).ok();
    quads
}

fn without_graphs(quads: &[Row]) -> Vec<Row> {
    quads.iter().map(|quad| [&quad[..3], &[String::new()]].concat()).collect()
}

/// What CSV keeps of a term.
fn plain_text(term: &str) -> String {
    match term.rfind('"') {
        Some(end) => serde_json::from_str(&term[..=end]).expect("a string"),
        None => term.trim_matches(['<', '>']).into(),
    }
}

/// Checks that the reply is a refusal if XML cannot hold the rows, and else gives its text.
fn xml_text(reply: Reply, rows: &[Row]) -> Option<String> {
    if rows.iter().flatten().any(|term| plain_text(term).contains(NOT_IN_XML)) {
        reply.fails(400, "XML cannot express the character U+");
        return None;
    }
    Some(reply.ok().text)
}

#[track_caller]
fn assert_same_rows(mut found: Vec<Row>, expected: &[Row], context: &str) {
    let mut expected = expected.to_vec();
    found.sort();
    expected.sort();
    assert_eq!(found, expected, "{context}");
}

#[test]
fn every_rdf_syntax_reads_back_the_same() {
    let server = Server::start(&["--ruleset", "none"]);
    // In this order, a subject's predicates come back after others.
    let construct = "CONSTRUCT { ?s ?p ?o } { ?s ?p ?o } ORDER BY ?s STR(?o)";
    let construct = Server::path("/sparql", &[("query", construct)]);
    for seed in seeds(100) {
        let quads = put_random_quads(&server, &mut Rng::with_seed(seed));
        let triples = without_graphs(&quads);
        for (path, quads) in [("/data", &quads), (&construct, &triples)] {
            let get = |media_type| server.send("GET", path, &[("accept", media_type)], "");
            let context = format!("seed {seed}, {path}");
            for (media_type, expected) in [
                ("application/n-triples", &triples),
                ("text/turtle", &triples),
                ("application/n-quads", quads),
                ("application/trig", quads),
            ] {
                let text = get(media_type).ok().text;
                let found = readers::turtle_family(media_type, &text);
                assert_same_rows(found, expected, &format!("{context}: {text}"));
            }
            let found = readers::json_ld(&get("application/ld+json").ok().json(), "");
            assert_same_rows(found, quads, &context);
            if let Some(text) = xml_text(get("application/rdf+xml"), &triples) {
                assert_same_rows(readers::rdf_xml(&text), &triples, &context);
            }
        }
    }
}

#[test]
fn every_format_of_solutions_reads_back_the_same() {
    let server = Server::start(&["--ruleset", "none"]);
    for seed in seeds(100) {
        let mut random = Rng::with_seed(seed);
        let triples = without_graphs(&put_random_quads(&server, &mut random));
        let mut names = VARIABLES;
        random.shuffle(&mut names);
        // The fourth variable is never bound.
        let mut columns = vec![0, 1, 2, 3];
        random.shuffle(&mut columns);
        columns.truncate(random.usize(1..=4));
        let header: Row = columns.iter().map(|&column| names[column].into()).collect();
        let [s, p, o, ..] = names;
        let query = format!("SELECT ?{} {{ ?{s} ?{p} ?{o} }}", header.join(" ?"));
        let project = |row: &Row| columns.iter().map(|&column| row[column].clone()).collect();
        let rows: Vec<Row> = triples.iter().map(project).collect();
        let get = |format| server.get("/sparql", &[("query", &query), ("format", format)]);
        let check = |mut found: Vec<Row>, expected: &[Row]| {
            assert_eq!(found.remove(0), header, "seed {seed}");
            assert_same_rows(found, expected, &format!("seed {seed}"));
        };
        check(readers::json_solutions(&get("json").ok().json()), &rows);
        check(readers::tsv_solutions(&get("tsv").ok().text), &rows);
        let plain: Vec<Row> =
            rows.iter().map(|row| row.iter().map(|term| plain_text(term)).collect()).collect();
        check(readers::csv_solutions(&get("csv").ok().text), &plain);
        if let Some(text) = xml_text(get("xml"), &rows) {
            check(readers::xml_solutions(&text), &rows);
        }
    }
}

#[test]
fn the_feed_and_proofs_read_back_the_same() {
    for seed in seeds(10) {
        let server = Server::start(&["--ruleset", "none"]);
        let mut events = server.changes(&[], &[]);
        let triples = without_graphs(&put_random_quads(&server, &mut Rng::with_seed(seed)));
        if triples.is_empty() {
            continue;
        }
        let added: Vec<Value> = loop {
            if let Some(added) =
                events.next().1["added"].as_array().filter(|added| !added.is_empty())
            {
                break added.clone();
            }
        };
        let found = added.iter().map(readers::json_triple).collect();
        assert_same_rows(found, &triples, &format!("seed {seed}"));
        for triple in added {
            let params =
                ["s", "p", "o"].map(|place| (place, triple[place].as_str().expect("a term")));
            assert_eq!(
                server.get("/explain", &params).ok().json()["triple"],
                triple,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn turtle_is_short_only_where_that_is_safe() {
    let server = Server::start(&["--ruleset", "none"]);
    server.insert(r"<urn:s> a :a.b, :Acme_Inc\., :a\,b, :\-a, :1, :é, :, 7, 007, 1.50, true .");
    let text = server.send("GET", "/data", &[("accept", "text/turtle")], "").ok().text;
    let objects = text.split_once("<urn:s> a ").expect("a statement").1;
    let mut objects: Vec<&str> = objects.trim_end_matches(" .\n").split(" , ").collect();
    objects.sort_unstable();
    let expected = r#""007"^^xsd:integer 1.50 7 : :1 :a.b :é <http://example.org/-a> <http://example.org/Acme_Inc.> <http://example.org/a,b> true"#;
    assert_eq!(objects.join(" "), expected);
}

#[test]
fn rdf_xml_refuses_a_predicate_that_it_cannot_name() {
    let server = Server::start(&["--ruleset", "none"]);
    for predicate in ["rdf:li", "rdf:about", ":", ":1", "<http://www.w3.org/2000/xmlns/p>"] {
        server.clear();
        server.insert(&format!(":s {predicate} :o ."));
        let reply = server.send("GET", "/data", &[("accept", "application/rdf+xml")], "");
        reply.fails(400, "cannot express the predicate");
    }
}
