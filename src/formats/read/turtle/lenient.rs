//! Takes the good statements of Turtle or TriG, and skips the bad ones.
//!
//! It tries the text whole, then statement by statement, then inside a graph block that is bad, and
//! last without the bad terms of a statement. So a text with no fault is parsed only once.

use super::bad_terms::MendedStatement;
use super::dialect::Dialect;
use super::library::{parse_exact_line, parse_turtle, repeated_bytes};
use super::prologue::Prologue;
use super::statements::{graph_braces, statements};
use crate::error::{Error, Result};
use crate::formats::document::{DocumentPart, Skipped};
use crate::formats::format::Format;
use crate::formats::read::position::{PositionCursor, TextPosition};
use oxrdf::{GraphName, Quad, TripleRef};

pub struct LenientParser<'a> {
    pub dialect: Dialect,
    /// It is kept current as directives are parsed.
    pub prologue: &'a mut Prologue,
    pub part: &'a mut DocumentPart,
    pub skipped: &'a mut Skipped,
}

impl LenientParser<'_> {
    /// It fails only at the limit on expansion.
    pub fn parse(&mut self, text: &[u8], start: TextPosition) -> Result<()> {
        let outcome = self.take_all_or_nothing(text, start);
        if outcome.is_ok() {
            return Ok(());
        }
        for (statement, start) in split_statements(text, start) {
            let Err(error) = self.take_all_or_nothing(statement, start) else { continue };
            self.prologue.expansion.check()?;
            if let Some(braces) = graph_braces(statement)
                && let Some(graph) = self.graph_name(&statement[..=braces.open], start)
            {
                let body_start = start.after(&statement[..=braces.open]);
                self.parse_graph_body(
                    &statement[braces.open + 1..braces.close],
                    body_start,
                    &graph,
                );
            } else if let Some(quads) = self.as_n_quads(statement) {
                self.part.push_quads(&quads);
            } else {
                let quads = self.good_quads(statement, start, error);
                self.part.push_quads(&quads);
            }
        }
        Ok(())
    }

    fn as_n_quads(&self, statement: &[u8]) -> Option<Vec<Quad>> {
        let text = str::from_utf8(statement).ok().filter(|_| self.dialect.may_be_n_quads)?;
        parse_exact_line(Format::NQuads, text).ok()
    }

    /// The quads without a bad term, of a statement that failed with `error`. Each of the others is
    /// a skip. A statement that is malformed has no quads to count, and is one skip.
    fn good_quads(&mut self, statement: &[u8], start: TextPosition, error: Error) -> Vec<Quad> {
        if let Some(mended) = MendedStatement::new(statement, self.prologue, start, &error)
            && let Ok(mut quads) = self.quads_of(&mended.text, start)
            && quads.iter().any(|quad| mended.fault(quad).is_some())
        {
            quads.retain(|quad| match mended.fault(quad) {
                Some(cause) => {
                    self.skipped.note(cause.clone());
                    false
                }
                None => true,
            });
            return quads;
        }
        self.skipped.note(error);
        Vec::new()
    }

    fn take_all_or_nothing(&mut self, text: &[u8], start: TextPosition) -> Result<()> {
        let mut quads = Vec::new();
        *self.prologue = parse_turtle(self.dialect.format, text, self.prologue, start, |quad| {
            self.gather(quad, &mut quads)
        })?;
        self.part.push_quads(&quads);
        Ok(())
    }

    /// The graph that a block names, unless the name is bad. `opening` ends with the block's brace.
    fn graph_name(&self, opening: &[u8], start: TextPosition) -> Option<GraphName> {
        // The library tells a name only as part of a quad, so the block gets a triple that is good.
        let block = [opening, b"[] a [] }"].concat();
        let mut quads = self.quads_of(&block, start).ok()?;
        Some(quads.pop()?.graph_name)
    }

    fn parse_graph_body(&mut self, body: &[u8], start: TextPosition, graph: &GraphName) {
        for (statement, start) in split_statements(body, start) {
            if self.prologue.expansion.check().is_err() {
                return;
            }
            // The last statement of a block needs no dot, so each is parsed in a block of its own.
            // The added brace takes up one column.
            let block = [b"{", statement, b"\n}"].concat();
            let start = TextPosition { column: start.column.saturating_sub(1), ..start };
            let quads = match self.quads_of(&block, start) {
                Ok(quads) => quads,
                Err(error) => self.good_quads(&block, start, error),
            };
            for quad in &quads {
                self.part.push_quad(TripleRef::from(quad.as_ref()).in_graph(graph));
            }
        }
    }

    fn gather(&self, quad: Quad, quads: &mut Vec<Quad>) -> Result<()> {
        self.prologue.expansion.expand(repeated_bytes(&quad))?;
        quads.push(quad);
        Ok(())
    }

    fn quads_of(&self, text: &[u8], start: TextPosition) -> Result<Vec<Quad>> {
        let mut quads = Vec::new();
        parse_turtle(self.dialect.format, text, self.prologue, start, |quad| {
            self.gather(quad, &mut quads)
        })?;
        Ok(quads)
    }
}

/// The statements of the text, and then what is left after them, each with its position.
fn split_statements(
    text: &[u8],
    start: TextPosition,
) -> impl Iterator<Item = (&[u8], TextPosition)> {
    let mut positions = PositionCursor::new(text, start);
    let mut from = 0;
    let ends = statements(text).map(|statement| statement.span.end).chain([text.len()]);
    ends.map(move |end| {
        let piece = &text[from..end];
        let position = positions.advance_to(from);
        from = end;
        (piece, position)
    })
}
