//! Writes RDF/XML. The library's writer names an element after a subject's class, and so writes text
//! that is not XML for a class whose IRI ends in a number.

use crate::error::{Error, Result};
use crate::terms::Map;
use crate::terms::key::Parts;
use crate::terms::vocabulary::RDF;
use quick_xml::escape::escape;
use std::io::{self, Write};

/// The names in the RDF namespace that are syntax, and so cannot be predicates.
const RESERVED: &str = "RDF Description ID about aboutEach aboutEachPrefix bagID datatype li nodeID parseType resource";

/// With `is_xml`, escapes the carriage returns that a reader would lose, and refuses what XML cannot hold.
pub struct Escaping<W> {
    pub out: W,
    pub is_xml: bool,
}

impl<W: Write> Write for Escaping<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_special = |byte: &u8| *byte < b' ' && !b"\t\n".contains(byte);
        match self.is_xml.then(|| bytes.iter().position(is_special)).flatten() {
            Some(0) if bytes[0] == b'\r' => self.out.write_all(b"&#13;").map(|()| 1),
            Some(0) => Err(inexpressible(format_args!("the character U+{:04X}", bytes[0])).into()),
            plain => self.out.write(&bytes[..plain.unwrap_or(bytes.len())]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn inexpressible(what: std::fmt::Arguments<'_>) -> Error {
    Error::input(format!("XML cannot express {what}; ask for another format"))
}

pub struct XmlWriter<W> {
    out: Escaping<W>,
    /// By namespace.
    prefixes: Map<String, String>,
    /// The key of the subject whose element is open.
    subject: String,
}

impl<W: Write> XmlWriter<W> {
    pub fn new<'a>(out: W, prefixes: impl Iterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        let (mut out, mut names) = (Escaping { out, is_xml: true }, Map::default());
        write!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF")?;
        for (name, iri) in prefixes.filter(|prefix| prefix.0 != "rdf").chain([("rdf", RDF)]) {
            write!(out, "\n    xmlns:{name}=\"{}\"", escape(iri))?;
            names.insert(iri.into(), name.into());
        }
        writeln!(out, ">")?;
        Ok(Self { out, prefixes: names, subject: String::new() })
    }

    pub fn write(&mut self, [s, p, o]: [&str; 3]) -> Result<()> {
        let (namespace, local) = split(&p[1..p.len() - 1])
            .ok_or_else(|| inexpressible(format_args!("the predicate {p}")))?;
        if self.subject != s {
            self.close()?;
            writeln!(self.out, "  <rdf:Description{}>", attribute(Parts::of(s), "about"))?;
            s.clone_into(&mut self.subject);
        }
        let (name, declaration) = match self.prefixes.get(namespace) {
            Some(prefix) => (format!("{prefix}:{local}"), String::new()),
            None => (local.into(), format!(" xmlns=\"{}\"", escape(namespace))),
        };
        write!(self.out, "    <{name}{declaration}{}", attribute(Parts::of(o), "resource"))?;
        Ok(match Parts::of(o) {
            Parts::Iri(_) | Parts::Blank(_) => writeln!(self.out, "/>"),
            Parts::String(text) | Parts::Tagged(text, _) | Parts::Typed(text, _) => {
                writeln!(self.out, ">{}</{name}>", escape(text))
            }
        }?)
    }

    fn close(&mut self) -> io::Result<()> {
        if self.subject.is_empty() { Ok(()) } else { writeln!(self.out, "  </rdf:Description>") }
    }

    pub fn finish(mut self) -> Result<W> {
        self.close()?;
        writeln!(self.out, "</rdf:RDF>")?;
        Ok(self.out.out)
    }
}

fn attribute(term: Parts<'_>, for_iri: &str) -> String {
    match term {
        Parts::Iri(iri) => format!(" rdf:{for_iri}=\"{}\"", escape(iri)),
        Parts::Blank(label) => format!(" rdf:nodeID=\"{label}\""),
        Parts::String(_) => String::new(),
        Parts::Tagged(_, tag) => format!(" xml:lang=\"{tag}\""),
        Parts::Typed(_, datatype) => format!(" rdf:datatype=\"{}\"", escape(datatype)),
    }
}

/// The namespace, and the longest end of the IRI that is a name in XML.
fn split(iri: &str) -> Option<(&str, &str)> {
    let is_start = |c: char| c == '_' || c.is_alphabetic() && !('\u{80}'..'\u{c0}').contains(&c);
    let tail = iri
        .trim_end_matches(|c: char| is_start(c) || c.is_ascii_digit() || c == '-' || c == '.')
        .len();
    let (namespace, local) = iri.split_at(tail + iri[tail..].find(is_start)?);
    (namespace != RDF || !RESERVED.split(' ').any(|name| name == local))
        .then_some((namespace, local))
}
