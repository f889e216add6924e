//! Writes triples, given as keys, in any of the RDF syntaxes.

use super::buffer::TextBuffer;
use super::json_ld::JsonLdWriter;
use super::lines::push_line;
use super::turtle::TurtleWriter;
use super::xml::XmlWriter;
use crate::error::Result;
use crate::formats::format::Format;
use crate::terms::Prefixes;
use oxiri::Iri;
use std::io::Write;

pub struct RdfWriter<W: Write> {
    buffer: TextBuffer<W>,
    syntax: SyntaxWriter,
    has_graphs: bool,
}

enum SyntaxWriter {
    Lines,
    Turtle(TurtleWriter),
    Xml(XmlWriter),
    JsonLd(JsonLdWriter),
}

impl<W: Write> RdfWriter<W> {
    pub fn new(out: W, format: Format, prefixes: &Prefixes) -> Result<Self> {
        let prefixes = prefixes
            .iter()
            .filter(|&(name, iri)| is_portable_prefix(name) && Iri::parse(iri).is_ok());
        let mut buffer = TextBuffer::new(out);
        let syntax = match format {
            Format::NTriples | Format::NQuads => SyntaxWriter::Lines,
            Format::Turtle | Format::TriG => SyntaxWriter::Turtle(TurtleWriter::new(prefixes)),
            Format::RdfXml => SyntaxWriter::Xml(XmlWriter::new(prefixes, &mut buffer.text)?),
            Format::JsonLd => SyntaxWriter::JsonLd(JsonLdWriter::new(&mut buffer.text)),
        };
        Ok(Self { buffer, syntax, has_graphs: format.has_graphs() })
    }

    pub fn has_graphs(&self) -> bool {
        self.has_graphs
    }

    /// The triple must be valid RDF. A format without graphs leaves `graph` out.
    pub fn write(&mut self, triple: [&str; 3], graph: Option<&str>) -> Result<()> {
        let graph = if self.has_graphs { graph } else { None };
        let out = &mut self.buffer.text;
        match &mut self.syntax {
            SyntaxWriter::Lines => push_line(triple, graph, out),
            SyntaxWriter::Turtle(writer) => writer.push(triple, graph, out),
            SyntaxWriter::Xml(writer) => writer.push(triple, out)?,
            SyntaxWriter::JsonLd(writer) => writer.push(triple, graph, out),
        }
        self.buffer.pass_on_if_full()
    }

    pub fn finish(mut self) -> Result<W> {
        let out = &mut self.buffer.text;
        match &mut self.syntax {
            SyntaxWriter::Lines => {}
            SyntaxWriter::Turtle(writer) => writer.close_graph(out),
            SyntaxWriter::Xml(writer) => writer.close(out),
            SyntaxWriter::JsonLd(writer) => writer.close(out),
        }
        self.buffer.finish()
    }
}

/// A prefix that came from XML or JSON-LD may have a name that Turtle does not allow, and XML
/// reserves the names that start with `xml`. The empty name passes.
fn is_portable_prefix(name: &str) -> bool {
    let starts_well = name.is_empty() || name.starts_with(|c: char| c.is_ascii_alphabetic());
    let is_simple = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
    starts_well && is_simple && !name.to_lowercase().starts_with("xml")
}
