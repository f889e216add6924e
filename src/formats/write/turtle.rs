//! Writes Turtle and TriG. A name gets a prefix only where it then needs no escape.

use super::numbers::{keeps_its_spelling, may_be_bare};
use crate::terms::Map;
use crate::terms::key::{self, Parts};
use crate::terms::vocabulary::RDF;
use crate::values::is_name_start;
use std::cmp::Reverse;
use std::mem;

#[derive(Default)]
pub struct TurtleWriter {
    /// They are written with the first triple.
    declarations: String,
    /// The names and IRIs of the prefixes that have each stem, longest IRI first.
    prefixes: Map<String, Vec<(String, String)>>,
    /// The keys of the open statement. Each is empty if there is none.
    graph: String,
    subject: String,
    predicate: String,
}

impl TurtleWriter {
    pub fn new<'a>(prefixes: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let mut writer = Self::default();
        for (name, iri) in prefixes {
            writer.declarations.extend(["@prefix ", name, ": <", iri, "> .\n"]);
            writer.prefixes.entry(stem(iri).into()).or_default().push((name.into(), iri.into()));
        }
        for alike in writer.prefixes.values_mut() {
            alike.sort_by_key(|(_, iri)| Reverse(iri.len()));
        }
        writer
    }

    pub fn push(&mut self, [s, p, o]: [&str; 3], graph: Option<&str>, out: &mut String) {
        out.push_str(&mem::take(&mut self.declarations));
        if self.graph != graph.unwrap_or("") {
            self.close_graph(out);
            if let Some(graph) = graph {
                self.push_term(graph, out);
                out.push_str(" {\n");
                self.graph.push_str(graph);
            }
        }
        let indent = if graph.is_some() { "\t" } else { "" };
        if self.subject != s {
            self.close_statement(out);
            out.push_str(indent);
            self.push_term(s, out);
            out.push(' ');
            self.subject.push_str(s);
            self.push_predicate(p, out);
        } else if self.predicate != p {
            out.extend([" ;\n\t", indent]);
            self.push_predicate(p, out);
        } else {
            out.push_str(" ,");
        }
        out.push(' ');
        self.push_term(o, out);
    }

    pub fn close_graph(&mut self, out: &mut String) {
        self.close_statement(out);
        if !self.graph.is_empty() {
            out.push_str("}\n");
            self.graph.clear();
        }
    }

    fn close_statement(&mut self, out: &mut String) {
        if !self.subject.is_empty() {
            out.push_str(" .\n");
            self.subject.clear();
        }
    }

    fn push_predicate(&mut self, key: &str, out: &mut String) {
        key.clone_into(&mut self.predicate);
        if key[1..].strip_prefix(RDF) == Some("type>") {
            out.push('a');
        } else {
            self.push_term(key, out);
        }
    }

    fn push_term(&self, key: &str, out: &mut String) {
        match Parts::of(key) {
            Parts::Iri(iri) => self.push_iri(iri, out),
            Parts::Typed(text, datatype) => {
                if may_be_bare(text, datatype) && keeps_its_spelling(text, datatype) {
                    return out.push_str(text);
                }
                key::push_ntriples(&key[..key.len() - datatype.len() - "^^<>".len()], out);
                out.push_str("^^");
                self.push_iri(datatype, out);
            }
            _ => key::push_ntriples(key, out),
        }
    }

    fn push_iri(&self, iri: &str, out: &mut String) {
        for (name, namespace) in self.prefixes.get(stem(iri)).into_iter().flatten() {
            if let Some(local) = iri.strip_prefix(namespace)
                && !local.starts_with(['-', '.'])
                && !local.ends_with('.')
            {
                return out.extend([name, ":", local]);
            }
        }
        out.extend(["<", iri, ">"]);
    }
}

/// The IRI without the characters at its end that a local name can hold as they are. A prefix fits an
/// IRI only if both have the same stem.
fn stem(iri: &str) -> &str {
    iri.trim_end_matches(|c: char| {
        c.is_ascii_alphanumeric()
            || matches!(c, '_' | '-' | '.')
            || (!c.is_ascii() && c.is_alphabetic() && is_name_start(c))
    })
}
