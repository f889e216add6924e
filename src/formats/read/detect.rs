//! Tells the syntax of a text from its start, and names those that Ponens does not read.

use super::decode::HEAD_BYTES;
use super::turtle::starts_with_directive;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::format::Format;
use oxttl::NQuadsParser;
use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DetectedSyntax {
    Empty,
    Xml,
    Json,
    Quads,
    /// The text starts with a directive, so it is not in a format of one statement a line.
    Prefixed,
    /// N-Triples, N-Quads, Turtle or TriG: the rest of the text may be any of them.
    Triples,
}

impl DetectedSyntax {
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

impl fmt::Display for DetectedSyntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Xml | Self::Json | Self::Quads => self.format().fmt(f),
            Self::Empty | Self::Prefixed | Self::Triples => f.write_str("Turtle or TriG"),
        }
    }
}

pub fn detect_syntax(head: &str) -> Result<DetectedSyntax> {
    let is_whole_text = head.len() < HEAD_BYTES;
    if is_whole_text && head.trim_ascii().is_empty() {
        return Ok(DetectedSyntax::Empty);
    }
    let start = head.trim_start();
    let first_line = content_lines(head).next().unwrap_or_default();
    if let Some(name) = unsupported_syntax(start, first_line) {
        let message = format!(
            "the input is {name}, which is not supported; convert it to Turtle, N-Triples, N-Quads, TriG, RDF/XML or JSON-LD"
        );
        return Err(Error::new(ErrorKind::UnsupportedFormat, message));
    }
    if root_tag(start).is_some() {
        Ok(DetectedSyntax::Xml)
    } else if is_json(start) {
        Ok(DetectedSyntax::Json)
    } else if starts_with_directive(start.as_bytes()) {
        Ok(DetectedSyntax::Prefixed)
    } else if content_lines(head).any(has_graph_name) {
        Ok(DetectedSyntax::Quads)
    } else {
        Ok(DetectedSyntax::Triples)
    }
}

/// The lines that are neither blank nor comments.
fn content_lines(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.split(['\n', '\r']).map(str::trim);
    lines.filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// The name of the syntax, if it is one that people send by mistake.
fn unsupported_syntax(start: &str, first_line: &str) -> Option<&'static str> {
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
fn root_tag(text: &str) -> Option<&str> {
    const PROLOG_STARTS: [&str; 8] =
        ["<?xml ", "<?xml\t", "<?xml\n", "<?xml\r", "<?xml-", "<!--", "<!DOCTYPE", "<!doctype"];
    if PROLOG_STARTS.iter().any(|start| text.starts_with(start)) {
        return Some(tag_after_prolog(text));
    }
    // With no prolog, the brackets may as well hold an IRI of N-Triples.
    let tag = up_to_bracket(text.strip_prefix('<')?);
    let declares_namespace = tag.contains("xmlns") && tag.contains(char::is_whitespace);
    if tag == "html" || declares_namespace { Some(tag) } else { None }
}

/// Skips comments and declarations. The tag is empty if the text ends before any element.
fn tag_after_prolog(mut text: &str) -> &str {
    while let Some((_, markup)) = text.split_once('<') {
        if let Some(comment) = markup.strip_prefix("!--") {
            text = comment.split_once("-->").map_or("", |(_, after)| after);
        } else if let Some(instruction) = markup.strip_prefix('?') {
            text = instruction.split_once("?>").map_or("", |(_, after)| after);
        } else if markup.starts_with('!') {
            text = after_declaration(markup);
        } else {
            return up_to_bracket(markup);
        }
    }
    ""
}

/// What follows the first `>` or `[` that is not in quotes. An entity's value may hold tags.
fn after_declaration(text: &str) -> &str {
    let mut quote = None;
    for (at, character) in text.char_indices() {
        match (quote, character) {
            (None, '>' | '[') => return &text[at + 1..],
            (None, '"' | '\'') => quote = Some(character),
            _ if quote == Some(character) => quote = None,
            _ => {}
        }
    }
    ""
}

fn up_to_bracket(text: &str) -> &str {
    text.split_once('>').map_or(text, |(before, _)| before)
}

/// TriG can start with a brace too, and Turtle with a bracket.
fn is_json(start: &str) -> bool {
    let packed: String = start.chars().filter(|c| !c.is_whitespace()).take(3).collect();
    packed.starts_with("{\"") || matches!(packed.as_str(), "[{\"" | "[{}" | "[]")
}

fn has_graph_name(line: &str) -> bool {
    // Parsing every line would double the cost of a small write.
    if !may_have_four_terms(line) {
        return false;
    }
    let mut quads = NQuadsParser::new().for_slice(line).flatten();
    quads.any(|quad| !quad.graph_name.is_default_graph())
}

/// The final dot counts as a word.
fn may_have_four_terms(line: &str) -> bool {
    let words = |text: &str| text.split_ascii_whitespace().count();
    match line.rsplit_once('"') {
        Some((_, after_literal)) => words(after_literal) > 1,
        None => words(line) > 4 || line.matches('<').count() > 3,
    }
}
