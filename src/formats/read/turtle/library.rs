//! Runs the library's parsers on a line or on a run of statements.

use super::prologue::Prologue;
use crate::error::{Error, Result};
use crate::formats::format::Format;
use crate::formats::read::position::TextPosition;
use crate::terms::key::Parts;
use oxrdf::{GraphName, Quad, TermRef, Triple};
use oxttl::{NQuadsParser, NTriplesParser, TriGParser, TurtleParser, TurtleSyntaxError};

/// Parses one line of N-Triples or N-Quads.
pub fn parse_line(
    format: Format,
    line: &str,
    base: Option<&str>,
) -> Result<Vec<Quad>, TurtleSyntaxError> {
    let error = match parse_exact_line(format, line) {
        Ok(quads) => return Ok(quads),
        Err(error) => error,
    };
    // `<>` is no N-Triples, but generators such as LUBM's write it for the document itself.
    let base = format!("<{}>", base.unwrap_or_default());
    let (before_literal, rest) = line.split_at(line.find('"').unwrap_or(line.len()));
    let mended = before_literal.replacen("<>", &base, 4) + rest;
    parse_exact_line(format, &mended).map_err(|_| error)
}

pub fn parse_exact_line(format: Format, line: &str) -> Result<Vec<Quad>, TurtleSyntaxError> {
    match format {
        Format::NQuads => NQuadsParser::new().for_slice(line).collect(),
        _ => NTriplesParser::new().for_slice(line).map(in_default_graph).collect(),
    }
}

/// Parses Turtle or TriG that begins at `start`, and returns the prologue at its end.
pub fn parse_turtle(
    format: Format,
    text: &[u8],
    prologue: &Prologue,
    start: TextPosition,
    mut emit: impl FnMut(Quad) -> Result<()>,
) -> Result<Prologue> {
    prologue.count_copy()?;
    // The two parsers have the same methods, but no common trait.
    macro_rules! parse_with {
        ($parser:ty, $to_quad:expr) => {{
            let mut parser = <$parser>::new();
            if let Some(base) = &prologue.base {
                parser = parser.with_base_iri(base).map_err(Error::input)?;
            }
            for (name, iri) in &prologue.prefixes {
                parser = parser.with_prefix(name, iri).map_err(Error::input)?;
            }
            let mut items = parser.for_slice(text);
            for quad in items.by_ref().map($to_quad) {
                emit(quad.map_err(|error| locate_error(&error, start))?)?;
            }
            Ok(Prologue::new(items.base_iri(), items.prefixes(), prologue.expansion.clone()))
        }};
    }
    match format {
        Format::TriG => parse_with!(TriGParser, std::convert::identity),
        _ => parse_with!(TurtleParser, in_default_graph),
    }
}

/// The bytes of the terms that a quad may share with the one before, and that the library copies for it.
pub fn repeated_bytes(quad: &Quad) -> usize {
    let len = |term: TermRef<'_>| match Parts::from_term(term) {
        Parts::Iri(text) | Parts::Blank(text) => text.len(),
        _ => 0,
    };
    let graph = match &quad.graph_name {
        GraphName::NamedNode(name) => len(name.into()),
        GraphName::BlankNode(name) => len(name.into()),
        GraphName::DefaultGraph => 0,
    };
    len((&quad.subject).into()) + quad.predicate.as_str().len() + graph
}

fn in_default_graph(triple: Result<Triple, TurtleSyntaxError>) -> Result<Quad, TurtleSyntaxError> {
    triple.map(|triple| triple.in_graph(GraphName::DefaultGraph))
}

/// The library counts from the start of the piece that it was given, which is at `start`.
pub fn locate_error(error: &TurtleSyntaxError, start: TextPosition) -> Error {
    let place = error.location().start;
    let position = start.plus(TextPosition { line: place.line, column: place.column });
    position.mark(Error::input(error.message()))
}
