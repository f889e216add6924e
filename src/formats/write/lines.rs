//! Writes N-Triples and N-Quads. Keys are almost N-Triples already.

use crate::terms::key;

/// With no graph, the line is N-Triples too.
pub fn push_line(triple: [&str; 3], graph: Option<&str>, out: &mut String) {
    for term in triple.into_iter().chain(graph) {
        if term.is_ascii() {
            key::push_ntriples(term, out);
        } else {
            push_beyond_ascii(term, out);
        }
        out.push(' ');
    }
    out.push_str(".\n");
}

/// An IRI may hold a space such as U+00A0, but rdflib reads that only as an escape.
fn push_beyond_ascii(term: &str, out: &mut String) {
    let start = out.len();
    key::push_ntriples(term, out);
    // A literal's datatype comes after its last quote.
    let iri_start = start + out[start..].rfind('"').unwrap_or(0);
    if out[iri_start..].contains(char::is_whitespace) {
        for c in out.split_off(iri_start).chars() {
            if c.is_whitespace() {
                out.push_str(&format!("\\u{:04X}", c as u32));
            } else {
                out.push(c);
            }
        }
    }
}
