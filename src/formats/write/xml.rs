//! Writes RDF/XML. The library's writer names an element after a subject's class, and so writes text
//! that is not XML for a class whose IRI ends in a number.

use super::escaping::{Escaping, inexpressible};
use crate::error::Result;
use crate::terms::Map;
use crate::terms::key::Parts;
use crate::terms::vocabulary::RDF;
use quick_xml::escape::escape;
use std::io::{self, Write};

/// The names in the RDF namespace that are syntax, and so cannot be predicates.
const RESERVED: &str = "RDF Description ID about aboutEach aboutEachPrefix bagID datatype li nodeID parseType resource";

pub struct XmlWriter<W> {
    out: Escaping<W>,
    /// The name of the prefix for each namespace.
    prefixes: Map<String, String>,
    /// The key of the subject whose element is open. It is empty before the first triple.
    subject: String,
}

impl<W: Write> XmlWriter<W> {
    pub fn new<'a>(out: W, prefixes: impl Iterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        let mut out = Escaping { out, is_xml: true };
        let mut names = Map::default();
        write!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF")?;
        for (name, iri) in prefixes.filter(|&(name, _)| name != "rdf").chain([("rdf", RDF)]) {
            write!(out, "\n    xmlns:{name}=\"{}\"", escape(iri))?;
            names.insert(iri.into(), name.into());
        }
        writeln!(out, ">")?;
        Ok(Self { out, prefixes: names, subject: String::new() })
    }

    pub fn write(&mut self, [s, p, o]: [&str; 3]) -> Result<()> {
        let predicate_iri = &p[1..p.len() - 1];
        let (namespace, local) = split_predicate(predicate_iri)
            .ok_or_else(|| inexpressible(format_args!("the predicate {p}")))?;
        if self.subject != s {
            self.close_subject()?;
            writeln!(self.out, "  <rdf:Description{}>", attribute(Parts::of(s), "about"))?;
            s.clone_into(&mut self.subject);
        }
        let (name, declaration) = match self.prefixes.get(namespace) {
            Some(prefix) => (format!("{prefix}:{local}"), String::new()),
            None => (local.into(), format!(" xmlns=\"{}\"", escape(namespace))),
        };
        write!(self.out, "    <{name}{declaration}{}", attribute(Parts::of(o), "resource"))?;
        match Parts::of(o) {
            Parts::Iri(_) | Parts::Blank(_) => writeln!(self.out, "/>")?,
            Parts::String(text) | Parts::Tagged(text, _) | Parts::Typed(text, _) => {
                writeln!(self.out, ">{}</{name}>", escape(text))?
            }
        }
        Ok(())
    }

    fn close_subject(&mut self) -> io::Result<()> {
        if self.subject.is_empty() { Ok(()) } else { writeln!(self.out, "  </rdf:Description>") }
    }

    pub fn finish(mut self) -> Result<W> {
        self.close_subject()?;
        writeln!(self.out, "</rdf:RDF>")?;
        Ok(self.out.out)
    }
}

/// The attribute that gives a term, with a space before it. An IRI goes into `rdf:{iri_attribute}`.
fn attribute(term: Parts<'_>, iri_attribute: &str) -> String {
    match term {
        Parts::Iri(iri) => format!(" rdf:{iri_attribute}=\"{}\"", escape(iri)),
        Parts::Blank(label) => format!(" rdf:nodeID=\"{label}\""),
        Parts::String(_) => String::new(),
        Parts::Tagged(_, tag) => format!(" xml:lang=\"{tag}\""),
        Parts::Typed(_, datatype) => format!(" rdf:datatype=\"{}\"", escape(datatype)),
    }
}

/// Splits an IRI into a namespace and the longest end that is a name in XML. Gives `None` if no
/// end is, or if the name is reserved.
fn split_predicate(iri: &str) -> Option<(&str, &str)> {
    let tail_start = iri.trim_end_matches(may_be_in_name).len();
    let name_start = tail_start + iri[tail_start..].find(may_start_name)?;
    let (namespace, local) = iri.split_at(name_start);
    if namespace == RDF && RESERVED.split(' ').any(|name| name == local) {
        return None;
    }
    Some((namespace, local))
}

fn may_start_name(c: char) -> bool {
    // XML does not count the few letters in this range, such as `µ`.
    let is_excluded = ('\u{80}'..'\u{c0}').contains(&c);
    c == '_' || (c.is_alphabetic() && !is_excluded)
}

fn may_be_in_name(c: char) -> bool {
    may_start_name(c) || c.is_ascii_digit() || c == '-' || c == '.'
}
