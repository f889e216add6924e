//! Writes JSON-LD in expanded form, with one node object for each run of triples about a subject.

use super::json::push_json_string;
use crate::terms::Set;
use crate::terms::key::Parts;
use std::hash::BuildHasher;

#[derive(Default)]
pub struct JsonLdWriter {
    /// The keys of the open graph, node and member. Each is empty if there is none.
    graph: String,
    subject: String,
    predicate: String,
    /// Hashes of the open node's predicates. An object must not have a member twice, so a predicate
    /// that comes back starts another object for the same node.
    members: Set<u64>,
}

impl JsonLdWriter {
    pub fn new(out: &mut String) -> Self {
        out.push('[');
        Self::default()
    }

    pub fn push(&mut self, [s, p, o]: [&str; 3], graph: Option<&str>, out: &mut String) {
        let is_same_graph = self.graph == graph.unwrap_or("");
        let is_same_node = is_same_graph && self.subject == s;
        if is_same_node && self.predicate == p {
            out.push(',');
            return push_object(o, out);
        }
        let member = self.members.hasher().hash_one(p);
        if is_same_node && self.members.insert(member) {
            out.push(']');
        } else {
            if !self.subject.is_empty() {
                out.push_str(if is_same_graph || self.graph.is_empty() { "]}," } else { "]}]}," });
            }
            if !is_same_graph {
                self.open_graph(graph, out);
            }
            out.extend([r#"{"@id":""#, identifier(s), "\""]);
            s.clone_into(&mut self.subject);
            self.members.clear();
            self.members.insert(member);
        }
        out.extend([",\"", identifier(p), "\":["]);
        p.clone_into(&mut self.predicate);
        push_object(o, out);
    }

    fn open_graph(&mut self, graph: Option<&str>, out: &mut String) {
        graph.unwrap_or("").clone_into(&mut self.graph);
        if let Some(graph) = graph {
            out.extend([r#"{"@id":""#, identifier(graph), r#"","@graph":["#]);
        }
    }

    pub fn close(&self, out: &mut String) {
        for open in [&self.subject, &self.graph] {
            if !open.is_empty() {
                out.push_str("]}");
            }
        }
        out.push(']');
    }
}

/// Neither a valid IRI nor a blank node's label has anything to escape.
fn identifier(key: &str) -> &str {
    match Parts::of(key) {
        Parts::Iri(iri) => iri,
        _ => key,
    }
}

fn push_object(key: &str, out: &mut String) {
    let (text, annotation) = match Parts::of(key) {
        Parts::Iri(_) | Parts::Blank(_) => {
            return out.extend([r#"{"@id":""#, identifier(key), "\"}"]);
        }
        Parts::String(text) => (text, None),
        Parts::Tagged(text, tag) => (text, Some(("@language", tag))),
        Parts::Typed(text, datatype) => (text, Some(("@type", datatype))),
    };
    out.push('{');
    if let Some((keyword, value)) = annotation {
        out.extend(["\"", keyword, "\":\"", value, "\","]);
    }
    out.push_str(r#""@value":"#);
    push_json_string(text, out);
    out.push('}');
}
