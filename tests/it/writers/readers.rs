//! Readers that share no code with the server. They give each term in N-Triples syntax, with the text
//! of a literal as a JSON string, and every blank node as `_:`.

use rio_api::model::{Literal, Quad, Term, Triple};
use rio_api::parser::{QuadsParser, TriplesParser};
use rio_turtle::{NQuadsParser, NTriplesParser, TriGParser, TurtleError, TurtleParser};
use roxmltree::{Document, NS_XML_URI, Node};
use serde_json::{Value, json};

/// A subject, predicate, object and graph, or a solution. What is absent is empty.
pub type Row = Vec<String>;

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

pub fn literal(text: &str, tag: Option<&str>, datatype: Option<&str>) -> String {
    match (tag, datatype) {
        (Some(tag), _) => format!("{}@{tag}", json!(text)),
        (_, Some(datatype)) => format!("{}^^<{datatype}>", json!(text)),
        _ => json!(text).to_string(),
    }
}

fn resource(name: &str) -> String {
    if name.starts_with("_:") { "_:".into() } else { format!("<{name}>") }
}

fn from_rio(term: Term<'_>) -> String {
    match term {
        Term::NamedNode(node) => resource(node.iri),
        Term::BlankNode(_) => "_:".into(),
        Term::Literal(Literal::Simple { value }) => literal(value, None, None),
        Term::Literal(Literal::LanguageTaggedString { value, language }) => {
            literal(value, Some(language), None)
        }
        Term::Literal(Literal::Typed { value, datatype }) => {
            literal(value, None, Some(datatype.iri))
        }
        Term::Triple(_) => panic!("a quoted triple"),
    }
}

pub fn turtle_family(media_type: &str, text: &str) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut on_quad = |quad: Quad<'_>| {
        let mut row =
            [quad.subject.into(), quad.predicate.into(), quad.object].map(from_rio).to_vec();
        row.push(quad.graph_name.map_or(String::new(), |graph| from_rio(graph.into())));
        rows.push(row);
        Ok::<(), TurtleError>(())
    };
    let mut on_triple = |Triple { subject, predicate, object }: Triple<'_>| {
        on_quad(Quad { subject, predicate, object, graph_name: None })
    };
    let bytes = text.as_bytes();
    let outcome = match media_type {
        "application/n-triples" => NTriplesParser::new(bytes).parse_all(&mut on_triple),
        "text/turtle" => TurtleParser::new(bytes, None).parse_all(&mut on_triple),
        "application/n-quads" => NQuadsParser::new(bytes).parse_all(&mut on_quad),
        _ => TriGParser::new(bytes, None).parse_all(&mut on_quad),
    };
    outcome.unwrap_or_else(|error| panic!("{error}: {text}"));
    rows
}

/// Reads one term in Turtle syntax.
pub fn turtle_term(text: &str) -> String {
    turtle_family("text/turtle", &format!("<urn:s> <urn:p> {text} .\n"))[0][2].clone()
}

fn xml(text: &str) -> Document<'_> {
    Document::parse(text).unwrap_or_else(|error| panic!("{error}: {text}"))
}

fn xml_literal(node: Node<'_, '_>, datatype: Option<&str>) -> String {
    literal(node.text().unwrap_or(""), node.attribute((NS_XML_URI, "lang")), datatype)
}

pub fn rdf_xml(text: &str) -> Vec<Row> {
    let named = |node: Node<'_, '_>, attribute| match node.attribute((RDF, "nodeID")) {
        Some(_) => Some("_:".into()),
        None => node.attribute((RDF, attribute)).map(resource),
    };
    let mut rows = Vec::new();
    for description in xml(text).root_element().children().filter(Node::is_element) {
        for property in description.children().filter(Node::is_element) {
            let name = property.tag_name();
            let predicate = format!("<{}{}>", name.namespace().expect("a namespace"), name.name());
            let object = named(property, "resource")
                .unwrap_or_else(|| xml_literal(property, property.attribute((RDF, "datatype"))));
            let subject = named(description, "about").expect("a subject");
            rows.push(vec![subject, predicate, object, String::new()]);
        }
    }
    rows
}

/// Reads the expanded form.
pub fn json_ld(nodes: &Value, graph: &str) -> Vec<Row> {
    let mut rows = Vec::new();
    for node in nodes.as_array().expect("nodes") {
        let subject = resource(node["@id"].as_str().expect("an id"));
        for (key, values) in node.as_object().expect("a node") {
            if key == "@graph" {
                rows.extend(json_ld(values, &subject));
            } else if key != "@id" {
                for value in values.as_array().expect("values") {
                    let object = match value["@value"].as_str() {
                        Some(text) => {
                            literal(text, value["@language"].as_str(), value["@type"].as_str())
                        }
                        None => resource(value["@id"].as_str().expect("an id")),
                    };
                    rows.push(vec![subject.clone(), resource(key), object, graph.into()]);
                }
            }
        }
    }
    rows
}

/// Reads `{"s":…,"p":…,"o":…}`, as the feed and proofs have it.
pub fn json_triple(triple: &Value) -> Row {
    let [s, p, o] = crate::support::json_triple(triple);
    turtle_family("application/n-triples", &format!("{s} {p} {o} .\n")).remove(0)
}

// The readers of solutions give the variables as the first row.

pub fn json_solutions(results: &Value) -> Vec<Row> {
    let names: Row = serde_json::from_value(results["head"]["vars"].clone()).expect("names");
    let cell = |cell: &Value| match (cell["type"].as_str(), cell["value"].as_str()) {
        (Some("uri"), Some(iri)) => resource(iri),
        (Some("bnode"), _) => "_:".into(),
        (Some("literal"), Some(text)) => {
            literal(text, cell["xml:lang"].as_str(), cell["datatype"].as_str())
        }
        _ => String::new(),
    };
    let mut rows = vec![names.clone()];
    for solution in results["results"]["bindings"].as_array().expect("solutions") {
        rows.push(names.iter().map(|name| cell(&solution[name])).collect());
    }
    rows
}

pub fn xml_solutions(text: &str) -> Vec<Row> {
    let document = xml(text);
    let all = |name| {
        let name = ("http://www.w3.org/2005/sparql-results#", name);
        document.descendants().filter(move |node| node.has_tag_name(name))
    };
    let names: Row =
        all("variable").map(|node| node.attribute("name").expect("a name").into()).collect();
    let mut rows = vec![names.clone()];
    for result in all("result") {
        let cell = |name: &String| {
            let binding = result.children().find(|node| node.attribute("name") == Some(name))?;
            let node = binding.first_element_child()?;
            Some(match node.tag_name().name() {
                "uri" => resource(node.text()?),
                "bnode" => "_:".into(),
                _ => xml_literal(node, node.attribute("datatype")),
            })
        };
        rows.push(names.iter().map(|name| cell(name).unwrap_or_default()).collect());
    }
    rows
}

pub fn tsv_solutions(text: &str) -> Vec<Row> {
    let mut lines = text.lines().map(|line| line.split('\t'));
    let names = lines.next().expect("a header");
    let mut rows = vec![names.map(|name| name.strip_prefix('?').expect("a ?").into()).collect()];
    let cell = |cell: &str| if cell.is_empty() { String::new() } else { turtle_term(cell) };
    rows.extend(lines.map(|cells| cells.map(cell).collect::<Row>()));
    rows
}

/// Gives the plain text of each field.
pub fn csv_solutions(text: &str) -> Vec<Row> {
    let field = |field: &str| if field.starts_with("_:") { "_:".into() } else { field.into() };
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.records().map(|record| record.expect("CSV").iter().map(field).collect()).collect()
}
