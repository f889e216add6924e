//! Writes RDF/XML, with one `rdf:Description` for each run of triples about a subject.

use super::xml_text::{inexpressible, push_attribute, push_xml_text};
use crate::error::Result;
use crate::terms::Map;
use crate::terms::key::Parts;
use crate::terms::vocabulary::RDF;
use crate::values::{is_name_char, is_name_start};

/// The names in the RDF namespace that are syntax, and so cannot be predicates.
const RESERVED: &str = "RDF Description ID about aboutEach aboutEachPrefix bagID datatype li nodeID parseType resource";

/// XML forbids a document to declare these.
const XML_NAMESPACES: [&str; 2] =
    ["http://www.w3.org/XML/1998/namespace", "http://www.w3.org/2000/xmlns/"];

pub struct XmlWriter {
    /// The name of the prefix for each namespace, with its colon.
    prefixes: Map<String, String>,
    /// The key of the subject whose element is open. It is empty before the first triple.
    subject: String,
}

impl XmlWriter {
    pub fn new<'a>(
        prefixes: impl Iterator<Item = (&'a str, &'a str)>,
        out: &mut String,
    ) -> Result<Self> {
        let may_declare = |&(name, iri): &(&str, &str)| {
            !name.is_empty() && name != "rdf" && !XML_NAMESPACES.contains(&iri)
        };
        let mut names = Map::default();
        out.push_str("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF");
        for (name, iri) in prefixes.filter(may_declare).chain([("rdf", RDF)]) {
            out.push_str("\n   ");
            push_attribute(&format!("xmlns:{name}"), iri, out)?;
            names.insert(iri.into(), format!("{name}:"));
        }
        out.push_str(">\n");
        Ok(Self { prefixes: names, subject: String::new() })
    }

    pub fn push(&mut self, [s, p, o]: [&str; 3], out: &mut String) -> Result<()> {
        let (namespace, local) = split_predicate(&p[1..p.len() - 1])
            .ok_or_else(|| inexpressible(format_args!("the predicate {p}")))?;
        if self.subject != s {
            self.close_subject(out);
            out.push_str("  <rdf:Description");
            push_term_attribute(Parts::of(s), "rdf:about", out)?;
            out.push_str(">\n");
            s.clone_into(&mut self.subject);
        }
        let prefix = self.prefixes.get(namespace).map_or("", String::as_str);
        out.extend(["    <", prefix, local]);
        if prefix.is_empty() {
            push_attribute("xmlns", namespace, out)?;
        }
        let object = Parts::of(o);
        push_term_attribute(object, "rdf:resource", out)?;
        match object {
            Parts::Iri(_) | Parts::Blank(_) => out.push_str("/>\n"),
            Parts::String(text) | Parts::Tagged(text, _) | Parts::Typed(text, _) => {
                out.push('>');
                push_xml_text(text, out)?;
                out.extend(["</", prefix, local, ">\n"]);
            }
        }
        Ok(())
    }

    fn close_subject(&self, out: &mut String) {
        if !self.subject.is_empty() {
            out.push_str("  </rdf:Description>\n");
        }
    }

    pub fn close(&self, out: &mut String) {
        self.close_subject(out);
        out.push_str("</rdf:RDF>\n");
    }
}

/// Appends the attribute that gives a term. An IRI goes into `iri_attribute`.
fn push_term_attribute(term: Parts<'_>, iri_attribute: &str, out: &mut String) -> Result<()> {
    match term {
        Parts::Iri(iri) => push_attribute(iri_attribute, iri, out),
        Parts::Blank(label) => push_attribute("rdf:nodeID", label, out),
        Parts::String(_) => Ok(()),
        Parts::Tagged(_, tag) => push_attribute("xml:lang", tag, out),
        Parts::Typed(_, datatype) => push_attribute("rdf:datatype", datatype, out),
    }
}

/// Splits an IRI into a namespace and a name in XML, if it can be. A name that every edition of XML
/// allows is better, since Python's and Java's readers know only the older ones.
fn split_predicate(iri: &str) -> Option<(&str, &str)> {
    if iri.strip_prefix(RDF).is_some_and(|local| RESERVED.split(' ').any(|name| name == local)) {
        return None;
    }
    let continues_old_name = |c| starts_old_name(c) || matches!(c, '0'..='9' | '-' | '.');
    split_name(iri, starts_old_name, continues_old_name)
        .or_else(|| split_name(iri, is_name_start, |c| c != ':' && is_name_char(c)))
}

fn split_name(
    iri: &str,
    may_start: impl Fn(char) -> bool,
    may_continue: impl Fn(char) -> bool,
) -> Option<(&str, &str)> {
    let tail_start = iri.trim_end_matches(may_continue).len();
    iri[tail_start..]
        .match_indices(may_start)
        .map(|(offset, _)| iri.split_at(tail_start + offset))
        .find(|(namespace, _)| !XML_NAMESPACES.contains(namespace))
}

/// The commonest of the letters that the first edition of XML allows.
fn starts_old_name(c: char) -> bool {
    matches!(c, 'a'..='z' | 'A'..='Z' | '_' | 'À'..='Ö' | 'Ø'..='ö' | 'ø'..='ı' | 'Α'..='Ρ'
        | 'Σ'..='ώ' | 'А'..='я' | 'ぁ'..='ゔ' | 'ァ'..='ヺ' | '一'..='龥' | '가'..='힣')
}
