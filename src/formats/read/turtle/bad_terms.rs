//! Saves the good triples of a statement in which only terms are bad.
//!
//! Each bad term is replaced by a stand-in, an IRI that nothing else has. The library then parses the
//! statement as usual, and a triple with a stand-in is one that had a bad term.

use super::library::parse_turtle;
use super::prologue::Prologue;
use super::statements::starts_with_directive;
use super::term_spans::term_spans;
use crate::error::Error;
use crate::formats::format::Format;
use crate::formats::read::position::{PositionCursor, TextPosition};
use oxrdf::{GraphName, Quad, TermRef};
use std::ops::Range;

pub struct MendedStatement {
    pub text: Vec<u8>,
    /// A stand-in is this, and then the index of its cause.
    stand_in_start: String,
    causes: Vec<Error>,
}

impl MendedStatement {
    /// `first_error` is what the statement failed with. Gives `None` if no term is to blame.
    pub fn new(
        statement: &[u8],
        prologue: &Prologue,
        start: TextPosition,
        first_error: &Error,
    ) -> Option<Self> {
        if starts_with_directive(statement) {
            return None;
        }
        let stand_in_start = format!("bad:{:x}-", fastrand::u128(..));
        let mut mended = Self { text: Vec::new(), stand_in_start, causes: Vec::new() };
        let mut positions = PositionCursor::new(statement, start);
        let mut copied = 0;
        for (span, error) in bad_terms(statement, prologue)? {
            mended.text.extend(&statement[copied..span.start]);
            mended
                .text
                .extend(format!("<{}{}>", mended.stand_in_start, mended.causes.len()).bytes());
            mended.causes.push(positions.advance_to(span.start).mark(error));
            copied = span.end;
        }
        mended.text.extend(&statement[copied..]);
        // This one knows what the term stood for, and the very place of the fault.
        *mended.causes.first_mut()? = first_error.clone();
        Some(mended)
    }

    /// Why a quad of the mended text must be dropped, if it must.
    pub fn fault(&self, quad: &Quad) -> Option<&Error> {
        let graph = match &quad.graph_name {
            GraphName::NamedNode(name) => Some(name.into()),
            _ => None,
        };
        let triple = [(&quad.subject).into(), (&quad.predicate).into(), quad.object.as_ref()];
        graph.into_iter().chain(triple).find_map(|term| {
            let TermRef::NamedNode(iri) = term else { return None };
            let index: usize = iri.as_str().strip_prefix(&self.stand_in_start)?.parse().ok()?;
            self.causes.get(index)
        })
    }
}

fn bad_terms(statement: &[u8], prologue: &Prologue) -> Option<Vec<(Range<usize>, Error)>> {
    let mut bad: Vec<(Range<usize>, Error)> = Vec::new();
    let mut previous: Option<Range<usize>> = None;
    for mut span in term_spans(statement)? {
        prologue.expansion.check().ok()?;
        if let Some(error) = fault_of_term(&statement[span.clone()], prologue) {
            if let Some(previous) =
                previous.filter(|previous| is_one_name(statement, previous, &span))
            {
                bad.pop_if(|(other, _)| *other == previous);
                span.start = previous.start;
            }
            bad.push((span.clone(), error));
        }
        previous = Some(span);
    }
    Some(bad)
}

/// Whether the two are the halves of a name such as `:Paris,_Texas`, which does not mean `:Paris`.
fn is_one_name(text: &[u8], first: &Range<usize>, second: &Range<usize>) -> bool {
    let is_word = |span: &Range<usize>| !b"<\"'".contains(&text[span.start]);
    let is_joined = second.start == first.end + 1 && b",;".contains(&text[first.end]);
    is_joined && is_word(first) && is_word(second) && !text[second.clone()].contains(&b':')
}

fn fault_of_term(term: &[u8], prologue: &Prologue) -> Option<Error> {
    if term == b"a" || term.eq_ignore_ascii_case(b"GRAPH") {
        return None;
    }
    // To set up a parser with all of the prefixes would cost more than to parse.
    let name = term.rsplit(|&byte| byte == b'^').next()?.trim_ascii_start();
    let prefix = name.split(|&byte| byte == b':').next()?;
    let needed = prologue.prefixes.iter().filter(|(name, _)| name.as_bytes() == prefix);
    let prologue = Prologue {
        base: prologue.base.clone(),
        prefixes: needed.cloned().collect(),
        expansion: prologue.expansion.clone(),
    };
    let triple = [b"<a:> a ", term, b" .\n"].concat();
    parse_turtle(Format::Turtle, &triple, &prologue, TextPosition::default(), |_| Ok(())).err()
}
