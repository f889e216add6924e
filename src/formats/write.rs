//! Writes triples, given as keys, in any of the RDF syntaxes.

use super::format::Format;
use super::xml_output::XmlWriter;
use crate::error::{Error, Result};
use crate::terms::Prefixes;
use crate::terms::key::{self, Parts};
use oxrdf::{GraphNameRef, NamedOrBlankNodeRef, QuadRef, TermRef};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};
use std::io::Write;

pub enum RdfWriter<W: Write> {
    /// Keys are almost N-Triples already, so the line formats need no library.
    Lines {
        out: W,
        pending: String,
        graphs: bool,
    },
    Xml(XmlWriter<W>),
    Library {
        out: Box<WriterQuadSerializer<W>>,
        graphs: bool,
    },
}

impl<W: Write> RdfWriter<W> {
    pub fn new(out: W, format: Format, prefixes: &Prefixes) -> Result<Self> {
        let graphs = format.has_graphs();
        let mut serializer = RdfSerializer::from_format(format.for_library());
        // Names from XML and JSON-LD may be no Turtle names, and XML reserves some.
        let usable = prefixes.iter().filter(|(name, _)| {
            name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
                && !name.starts_with(|c: char| !c.is_ascii_alphabetic())
                && !name.to_lowercase().starts_with("xml")
        });
        match format {
            Format::NTriples | Format::NQuads => {
                return Ok(Self::Lines { out, pending: String::new(), graphs });
            }
            Format::RdfXml => {
                return XmlWriter::new(out, usable.filter(|prefix| !prefix.0.is_empty()))
                    .map(Self::Xml);
            }
            // The library would put these in a context and not use them.
            Format::JsonLd => {}
            _ => {
                for (name, iri) in usable {
                    serializer = serializer.with_prefix(name, iri).map_err(Error::input)?;
                }
            }
        }
        Ok(Self::Library { out: Box::new(serializer.for_writer(out)), graphs })
    }

    pub fn has_graphs(&self) -> bool {
        matches!(self, Self::Lines { graphs: true, .. } | Self::Library { graphs: true, .. })
    }

    /// The triple must be valid RDF. A format without graphs leaves `graph` out.
    pub fn write(&mut self, triple: [&str; 3], graph: Option<&str>) -> Result<()> {
        match self {
            Self::Lines { out, pending, graphs } => {
                for term in triple.into_iter().chain(graph.filter(|_| *graphs)) {
                    key::push_ntriples(term, pending);
                    pending.push(' ');
                }
                pending.push_str(".\n");
                if pending.len() >= 32 << 10 {
                    out.write_all(pending.as_bytes())?;
                    pending.clear();
                }
            }
            Self::Xml(writer) => writer.write(triple)?,
            Self::Library { out, graphs } => {
                let [s, p, o] = triple.map(|key| Parts::of(key).to_term());
                let (Some(s), TermRef::NamedNode(p)) = (resource(s), p) else { return Ok(()) };
                let graph =
                    graph.filter(|_| *graphs).and_then(|key| resource(Parts::of(key).to_term()));
                out.serialize_quad(QuadRef::new(
                    s,
                    p,
                    o,
                    graph.map_or(GraphNameRef::DefaultGraph, Into::into),
                ))?;
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<W> {
        match self {
            Self::Lines { mut out, pending, .. } => {
                out.write_all(pending.as_bytes())?;
                Ok(out)
            }
            Self::Xml(writer) => writer.finish(),
            Self::Library { out, .. } => Ok(out.finish()?),
        }
    }
}

fn resource(term: TermRef<'_>) -> Option<NamedOrBlankNodeRef<'_>> {
    match term {
        TermRef::NamedNode(node) => Some(node.into()),
        TermRef::BlankNode(node) => Some(node.into()),
        TermRef::Literal(_) => None,
    }
}

/// Appends `text` as a JSON string.
pub fn push_json_string(text: &str, out: &mut String) {
    // No early exit, so that the loop is vectorised.
    let escapes = text
        .bytes()
        .fold(false, |any, byte| any | (byte < 0x20) | (byte == b'"') | (byte == b'\\'));
    if escapes {
        out.push_str(&serde_json::Value::from(text).to_string());
    } else {
        out.extend(["\"", text, "\""]);
    }
}
