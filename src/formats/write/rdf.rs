//! Writes triples, given as keys, in any of the RDF syntaxes.

use super::lines::NQuadsWriter;
use super::xml::XmlWriter;
use crate::error::{Error, Result};
use crate::formats::format::Format;
use crate::terms::Prefixes;
use crate::terms::key::Parts;
use oxrdf::{GraphNameRef, NamedOrBlankNodeRef, QuadRef, TermRef};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};
use std::io::Write;

pub struct RdfWriter<W: Write> {
    syntax: SyntaxWriter<W>,
    has_graphs: bool,
}

enum SyntaxWriter<W: Write> {
    Lines(NQuadsWriter<W>),
    Xml(XmlWriter<W>),
    Library(Box<WriterQuadSerializer<W>>),
}

impl<W: Write> RdfWriter<W> {
    pub fn new(out: W, format: Format, prefixes: &Prefixes) -> Result<Self> {
        let prefixes = prefixes.iter().filter(|(name, _)| is_portable_prefix(name));
        let syntax = match format {
            Format::NTriples | Format::NQuads => SyntaxWriter::Lines(NQuadsWriter::new(out)),
            Format::RdfXml => {
                let named = prefixes.filter(|(name, _)| !name.is_empty());
                SyntaxWriter::Xml(XmlWriter::new(out, named)?)
            }
            Format::Turtle | Format::TriG => library_writer(out, format, prefixes)?,
            // The library would put prefixes into a context and not use them.
            Format::JsonLd => library_writer(out, format, [])?,
        };
        Ok(Self { syntax, has_graphs: format.has_graphs() })
    }

    pub fn has_graphs(&self) -> bool {
        self.has_graphs
    }

    /// The triple must be valid RDF. A format without graphs leaves `graph` out.
    pub fn write(&mut self, triple: [&str; 3], graph: Option<&str>) -> Result<()> {
        let graph = if self.has_graphs { graph } else { None };
        match &mut self.syntax {
            SyntaxWriter::Lines(writer) => writer.write(triple, graph)?,
            SyntaxWriter::Xml(writer) => writer.write(triple)?,
            SyntaxWriter::Library(writer) => {
                if let Some(quad) = library_quad(triple, graph) {
                    writer.serialize_quad(quad)?;
                }
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<W> {
        match self.syntax {
            SyntaxWriter::Lines(writer) => writer.finish(),
            SyntaxWriter::Xml(writer) => writer.finish(),
            SyntaxWriter::Library(writer) => Ok(writer.finish()?),
        }
    }
}

/// A prefix that came from XML or JSON-LD may have a name that Turtle does not allow, and XML
/// reserves the names that start with `xml`. The empty name passes.
fn is_portable_prefix(name: &str) -> bool {
    let starts_well = name.is_empty() || name.starts_with(|c: char| c.is_ascii_alphabetic());
    let is_simple = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
    starts_well && is_simple && !name.to_lowercase().starts_with("xml")
}

fn library_writer<'a, W: Write>(
    out: W,
    format: Format,
    prefixes: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> Result<SyntaxWriter<W>> {
    let mut serializer = RdfSerializer::from_format(format.for_library());
    for (name, iri) in prefixes {
        serializer = serializer.with_prefix(name, iri).map_err(Error::input)?;
    }
    Ok(SyntaxWriter::Library(Box::new(serializer.for_writer(out))))
}

/// Gives `None` if the triple is not valid RDF.
fn library_quad<'a>(triple: [&'a str; 3], graph: Option<&'a str>) -> Option<QuadRef<'a>> {
    let [subject, predicate, object] = triple.map(|key| Parts::of(key).to_term());
    let subject = as_resource(subject)?;
    let TermRef::NamedNode(predicate) = predicate else { return None };
    let graph = match graph.and_then(|key| as_resource(Parts::of(key).to_term())) {
        Some(name) => name.into(),
        None => GraphNameRef::DefaultGraph,
    };
    Some(QuadRef::new(subject, predicate, object, graph))
}

fn as_resource(term: TermRef<'_>) -> Option<NamedOrBlankNodeRef<'_>> {
    match term {
        TermRef::NamedNode(node) => Some(node.into()),
        TermRef::BlankNode(node) => Some(node.into()),
        TermRef::Literal(_) => None,
    }
}
