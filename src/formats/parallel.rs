//! Parses Turtle, TriG, N-Triples and N-Quads on all cores: each thread takes the next chunk of the
//! stream, so reading and parsing overlap and only a chunk per thread is in memory.

use super::chunks::{Chunk, Chunker, Position, Prologue};
use super::decode::not_utf8;
use super::document::{Document, Part, Skipped};
use super::format::Format;
use super::read::ParseOptions;
use super::scanner::Scanner;
use super::statements::{braces, check_line_ends, statements};
use crate::error::{Error, Result};
use oxrdf::{GraphName, Quad, TripleRef};
use oxttl::{NQuadsParser, NTriplesParser, TriGParser, TurtleParser, TurtleSyntaxError};
use parking_lot::Mutex;
use std::io::Read;

pub fn read(text: impl Read + Send, format: Format, options: &ParseOptions) -> Result<Document> {
    let mut directives = matches!(format, Format::Turtle | Format::TriG).then(TriGParser::new);
    if let Some(base) = &options.base {
        directives = directives
            .map(|parser| parser.with_base_iri(base))
            .transpose()
            .map_err(Error::input)?;
    }
    let mut chunker = Chunker::new(text, directives);
    let mut buffer = Vec::new();
    let first = chunker.next(&mut buffer)?;
    let helpers =
        if first.as_ref().is_none_or(|chunk| chunk.is_last) { 0 } else { options.threads - 1 };
    let chunker = Mutex::new(chunker);
    let work = |first, buffer| Worker::new(format, options).run(&chunker, first, buffer);
    let results =
        std::thread::scope(|scope| {
            let spawn =
                |_| std::thread::Builder::new().spawn_scoped(scope, || work(None, Vec::new())).ok();
            let helpers: Vec<_> = (0..helpers).filter_map(spawn).collect();
            let mut results = vec![work(first, buffer)];
            results.extend(helpers.into_iter().map(|helper| {
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }));
            results
        });
    // Chunks are handed out in order and always finished, so the earliest error is among these.
    let errors = results.iter().filter_map(|result| result.as_ref().err());
    if let Some(error) = errors.min_by_key(|error| error.position().unwrap_or((u64::MAX, 0))) {
        return Err(error.clone());
    }
    let mut document = Document::default();
    for mut worker in results.into_iter().flatten() {
        document.parts.push(worker.part);
        document.prefixes.append(&mut worker.prefixes);
        document.skipped.append(worker.skipped);
    }
    Ok(document)
}

struct Worker<'a> {
    format: Format,
    options: &'a ParseOptions,
    part: Part,
    /// The document's, if this worker had the last chunk.
    prefixes: Vec<(String, String)>,
    skipped: Skipped,
}

impl<'a> Worker<'a> {
    fn new(format: Format, options: &'a ParseOptions) -> Self {
        Self {
            format,
            options,
            part: Part::default(),
            prefixes: Vec::new(),
            skipped: Skipped::default(),
        }
    }

    fn run(
        mut self,
        chunker: &Mutex<Chunker<impl Read>>,
        mut chunk: Option<Chunk>,
        mut buffer: Vec<u8>,
    ) -> Result<Self> {
        loop {
            if let Some(chunk) = chunk {
                self.chunk(chunk, &buffer).inspect_err(|_| chunker.lock().stop())?;
            }
            chunk = chunker.lock().next(&mut buffer)?;
            if chunk.is_none() {
                return Ok(self);
            }
        }
    }

    fn chunk(&mut self, chunk: Chunk, bytes: &[u8]) -> Result<()> {
        let text = std::str::from_utf8(bytes)
            .map_err(|error| chunk.start.after(&bytes[..error.valid_up_to()]).mark(not_utf8()))?;
        if chunk.is_last && chunk.start.line == 0 {
            check_line_ends(bytes)?;
        }
        let by_lines = matches!(self.format, Format::NTriples | Format::NQuads);
        let mut scanner = Scanner::new(self.format == Format::NQuads);
        let mut prologue = chunk.prologue;
        let mut places = Places { text: bytes, offset: 0, position: chunk.start };
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', bytes).chain([bytes.len()]) {
            let line = &text[start..end];
            if scanner.line(line, &mut self.part).is_none() {
                if !by_lines {
                    prologue = self.statements(&bytes[start..], prologue, places.of(start))?;
                    break;
                }
                if let Err(error) = self.line(line) {
                    self.reject(located(&error, places.of(start)))?;
                }
            }
            start = end + 1;
        }
        if chunk.is_last {
            self.prefixes = prologue.prefixes;
        }
        self.part.end_chunk(chunk.number);
        Ok(())
    }

    fn line(&mut self, line: &str) -> Result<(), TurtleSyntaxError> {
        let parse = |line: &str| -> Result<Vec<Quad>, _> {
            match self.format {
                Format::NQuads => NQuadsParser::new().for_slice(line).collect(),
                _ => NTriplesParser::new().for_slice(line).map(in_default_graph).collect(),
            }
        };
        // `<>` is no N-Triples, but generators such as LUBM's write it for the document itself.
        let quads = parse(line).or_else(|error| {
            let base = format!("<{}>", self.options.base.as_deref().unwrap_or_default());
            let (terms, literal) = line.split_at(line.find('"').unwrap_or(line.len()));
            parse(&(terms.replace("<>", &base) + literal)).map_err(|_| error)
        })?;
        quads.iter().for_each(|quad| self.part.push_quad(quad.as_ref()));
        Ok(())
    }

    /// Parses Turtle or TriG, and returns the prologue at its end.
    fn statements(
        &mut self,
        text: &[u8],
        mut prologue: Prologue,
        start: Position,
    ) -> Result<Prologue> {
        if !self.options.lenient {
            return terse(self.format, text, &prologue, start, |quad| {
                self.part.push_quad(quad.as_ref())
            });
        }
        if self.whole_or_nothing(text, &mut prologue, start).is_err() {
            for (statement, start) in pieces(text, start) {
                match (self.whole_or_nothing(statement, &mut prologue, start), braces(statement)) {
                    (Ok(()), _) => {}
                    (Err(error), Some(braces)) => {
                        self.block(statement, braces, &prologue, start, error)?
                    }
                    (Err(error), None) => self.reject(error)?,
                }
            }
        }
        Ok(prologue)
    }

    fn whole_or_nothing(
        &mut self,
        text: &[u8],
        prologue: &mut Prologue,
        start: Position,
    ) -> Result<()> {
        let mut quads = Vec::new();
        *prologue = terse(self.format, text, prologue, start, |quad| quads.push(quad))?;
        quads.iter().for_each(|quad| self.part.push_quad(quad.as_ref()));
        Ok(())
    }

    /// Takes the good statements of a graph block that has `error`, unless its name is bad.
    fn block(
        &mut self,
        text: &[u8],
        (open, close): (usize, usize),
        prologue: &Prologue,
        start: Position,
        error: Error,
    ) -> Result<()> {
        let (mut graph, named) = (None, [&text[..=open], b"[] a [] }"].concat());
        let outcome =
            terse(self.format, &named, prologue, start, |quad| graph = Some(quad.graph_name));
        let Some(graph) = outcome.ok().and(graph) else { return self.reject(error) };
        for (statement, start) in pieces(&text[open + 1..close], start.after(&text[..=open])) {
            let (mut quads, alone) = (Vec::new(), [b"{", statement, b"\n}"].concat());
            let start = Position { column: start.column.saturating_sub(1), ..start };
            match terse(self.format, &alone, prologue, start, |quad| quads.push(quad)) {
                Ok(_) => quads.iter().for_each(|quad| {
                    self.part.push_quad(TripleRef::from(quad.as_ref()).in_graph(&graph))
                }),
                Err(error) => self.reject(error)?,
            }
        }
        Ok(())
    }

    fn reject(&mut self, error: Error) -> Result<()> {
        if !self.options.lenient {
            return Err(error);
        }
        self.skipped.note(error);
        Ok(())
    }
}

/// The positions of rising offsets, each counted from the one before.
struct Places<'a> {
    text: &'a [u8],
    offset: usize,
    position: Position,
}

impl Places<'_> {
    fn of(&mut self, offset: usize) -> Position {
        self.position = self.position.after(&self.text[self.offset..offset]);
        self.offset = offset;
        self.position
    }
}

/// The statements of the text and what is left after them, each with its position.
fn pieces(text: &[u8], start: Position) -> impl Iterator<Item = (&[u8], Position)> {
    let (mut places, mut from) = (Places { text, offset: 0, position: start }, 0);
    statements(text).map(|statement| statement.span.end).chain([text.len()]).map(move |end| {
        let start = std::mem::replace(&mut from, end);
        (&text[start..end], places.of(start))
    })
}

fn in_default_graph(
    triple: Result<oxrdf::Triple, TurtleSyntaxError>,
) -> Result<Quad, TurtleSyntaxError> {
    triple.map(|triple| triple.in_graph(GraphName::DefaultGraph))
}

fn located(error: &TurtleSyntaxError, start: Position) -> Error {
    let place = error.location().start;
    start
        .plus(Position { line: place.line, column: place.column })
        .mark(Error::input(error.message()))
}

/// Runs the library's Turtle or TriG parser. The two have the same methods, but no common trait.
fn terse(
    format: Format,
    text: &[u8],
    prologue: &Prologue,
    start: Position,
    mut emit: impl FnMut(Quad),
) -> Result<Prologue> {
    macro_rules! run {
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
                emit(quad.map_err(|error| located(&error, start))?);
            }
            Ok(Prologue::new(items.base_iri(), items.prefixes()))
        }};
    }
    match format {
        Format::TriG => run!(TriGParser, std::convert::identity),
        _ => run!(TurtleParser, in_default_graph),
    }
}
