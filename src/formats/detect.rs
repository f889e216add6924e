//! Tells the syntax of a text from its start, and names those that Ponens does not read.

use super::decode::HEAD;
use super::format::Format;
use crate::error::{Error, ErrorKind, Result};
use oxttl::NQuadsParser;
use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Empty,
    Xml,
    Json,
    Quads,
    /// Has prefixes, so it is not a format of one statement a line.
    Prefixed,
    /// N-Triples, Turtle or TriG: the rest of the text may be any of them.
    Triples,
}

impl Syntax {
    /// The widest format of the family.
    pub fn format(self) -> Format {
        match self {
            Self::Xml => Format::RdfXml,
            Self::Json => Format::JsonLd,
            Self::Quads => Format::NQuads,
            Self::Empty | Self::Prefixed | Self::Triples => Format::TriG,
        }
    }

    pub fn rules_out(self, format: Format) -> bool {
        match self {
            Self::Empty => false,
            Self::Triples => matches!(format, Format::RdfXml | Format::JsonLd),
            Self::Prefixed => !matches!(format, Format::Turtle | Format::TriG),
            Self::Xml | Self::Json | Self::Quads => format != self.format(),
        }
    }
}

impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Xml | Self::Json | Self::Quads => self.format().fmt(f),
            Self::Empty | Self::Prefixed | Self::Triples => f.write_str("Turtle or TriG"),
        }
    }
}

pub fn syntax(head: &str) -> Result<Syntax> {
    if head.len() < HEAD && head.trim_ascii().is_empty() {
        return Ok(Syntax::Empty);
    }
    let mut lines = head
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let first = lines.clone().next().unwrap_or_default();
    let start = head.trim_start();
    if let Some(name) = foreign(start, first) {
        let message = format!(
            "the input is {name}, which is not supported; convert it to Turtle, N-Triples, N-Quads, TriG, RDF/XML or JSON-LD"
        );
        return Err(Error::new(ErrorKind::UnsupportedFormat, message));
    }
    let keyword = first.trim_start_matches('@').get(..5).map(str::to_lowercase);
    Ok(if root_tag(start).is_some() {
        Syntax::Xml
    } else if is_json(start) {
        Syntax::Json
    } else if matches!(keyword.as_deref(), Some("prefi" | "base ")) {
        Syntax::Prefixed
    } else if lines.any(has_graph_name) {
        Syntax::Quads
    } else {
        Syntax::Triples
    })
}

fn foreign(start: &str, first_line: &str) -> Option<&'static str> {
    if let Some(tag) = root_tag(start) {
        let name = tag.split(char::is_whitespace).next().unwrap_or(tag);
        return match name.rsplit(':').next().unwrap_or(name) {
            // An `owl:Ontology` may also be the one node of an RDF/XML document.
            "Ontology" if !tag.contains(":about") => Some("OWL/XML"),
            "html" | "HTML" => Some("HTML"),
            "TriX" | "trix" => Some("TriX"),
            "sparql" => Some("a SPARQL result"),
            _ => None,
        };
    }
    let word = first_line.split([' ', '(']).next().unwrap_or_default();
    let rest = first_line[word.len()..].trim_start();
    match word {
        "Prefix" | "Ontology" if rest.starts_with('(') => Some("OWL functional syntax"),
        "Prefix:" | "Ontology:" => Some("OWL Manchester syntax"),
        "format-version:" => Some("OBO"),
        _ if start.starts_with("$HDT") => Some("HDT"),
        _ => None,
    }
}

/// What is inside the first element's start tag, if the text is XML.
fn root_tag(mut text: &str) -> Option<&str> {
    let declared =
        ["<?xml ", "<!--", "<!DOCTYPE", "<!doctype"].iter().any(|start| text.starts_with(start));
    text.starts_with('<').then_some(())?;
    loop {
        let Some((_, rest)) = text.split_once('<') else { return declared.then_some("") };
        text = match rest.strip_prefix("!--") {
            Some(comment) => comment.split_once("-->").map_or("", |parts| parts.1),
            None if declared && rest.starts_with(['?', '!']) => rest,
            None => {
                let tag = rest.split('>').next().unwrap_or(rest);
                return (declared
                    || tag == "html"
                    || tag.contains("xmlns") && tag.contains(char::is_whitespace))
                .then_some(tag);
            }
        };
    }
}

/// TriG can start with a brace too, and Turtle with a bracket.
fn is_json(start: &str) -> bool {
    let packed: String = start.chars().filter(|c| !c.is_whitespace()).take(3).collect();
    packed.starts_with("{\"") || matches!(packed.as_str(), "[{\"" | "[{}" | "[]")
}

fn has_graph_name(line: &str) -> bool {
    // Parsing every line would double the cost of a small write.
    let terms = line.rsplit('"').next().unwrap_or(line).split_ascii_whitespace().count();
    let may =
        if line.contains('"') { terms > 1 } else { terms > 4 || line.matches('<').count() > 3 };
    may && NQuadsParser::new()
        .for_slice(line)
        .flatten()
        .any(|quad| !quad.graph_name.is_default_graph())
}
