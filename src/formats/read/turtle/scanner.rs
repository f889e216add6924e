//! The fast path for plain lines of N-Triples and N-Quads: those whose terms are spelled exactly as
//! their keys. It checks a term only when it first sees it, and declines every other line, valid or
//! not, for the library parser to decide. A property test holds the two equal.

use super::plain::is_plain_term;
use crate::formats::document::{DocumentPart, LOCAL_DEFAULT_GRAPH, LocalId, LocalQuad};
use crate::formats::format::Format;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineOutcome {
    Taken,
    /// No triple was added, though some of the line's terms may have been.
    Declined,
}

pub struct Scanner<'a> {
    /// The token and id of the latest subject. Files are mostly grouped by subject, and comparing
    /// is cheaper than hashing.
    last_subject: Option<(&'a str, LocalId)>,
    allows_graph_name: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(format: Format) -> Self {
        Self { last_subject: None, allows_graph_name: format == Format::NQuads }
    }

    /// The line comes without its line end.
    #[inline]
    pub fn scan(&mut self, line: &'a str, part: &mut DocumentPart) -> LineOutcome {
        let line = skip_space(line);
        if line.is_empty() || line.starts_with('#') {
            return LineOutcome::Taken;
        }
        match self.quad(line, part) {
            Some(quad) => {
                part.push(quad);
                LineOutcome::Taken
            }
            None => LineOutcome::Declined,
        }
    }

    #[inline]
    fn quad(&mut self, line: &'a str, part: &mut DocumentPart) -> Option<LocalQuad> {
        let (subject, rest) = self.subject(line, part)?;
        let (token, rest) = split_iri(rest)?;
        let predicate = part.intern_token(token, is_plain_term)?;
        let (token, mut rest) = split_resource(rest).or_else(|| split_literal(rest))?;
        let object = part.intern_token(token, is_plain_term)?;
        let mut graph = LOCAL_DEFAULT_GRAPH;
        if self.allows_graph_name
            && let Some((token, after_graph)) = split_resource(rest)
        {
            graph = part.intern_token(token, is_plain_term)?;
            rest = after_graph;
        }
        let after_dot = rest.strip_prefix('.')?;
        if !skip_space(after_dot).is_empty() {
            return None;
        }
        Some(LocalQuad { subject, predicate, object, graph })
    }

    /// The subject, and the rest of the line.
    #[inline]
    fn subject(&mut self, line: &'a str, part: &mut DocumentPart) -> Option<(LocalId, &'a str)> {
        // Only an IRI marks its own end. A blank node's label may be the start of a longer one.
        if let Some((token, subject)) = self.last_subject
            && token.ends_with('>')
            && let Some(rest) = line.strip_prefix(token)
        {
            return Some((subject, skip_space(rest)));
        }
        let (token, rest) = split_resource(line)?;
        let subject = part.intern_token(token, is_plain_term)?;
        self.last_subject = Some((token, subject));
        Some((subject, rest))
    }
}

fn is_space(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

#[inline]
fn skip_space(text: &str) -> &str {
    &text[text.bytes().take_while(|&byte| is_space(byte)).count()..]
}

/// The token that ends at `end`, and what follows the space after it.
#[inline]
fn split_token(text: &str, end: usize) -> (&str, &str) {
    (&text[..end], skip_space(&text[end..]))
}

#[inline]
fn split_iri(text: &str) -> Option<(&str, &str)> {
    if !text.starts_with('<') {
        return None;
    }
    let close = memchr::memchr(b'>', text.as_bytes())?;
    Some(split_token(text, close + 1))
}

/// Splits off an IRI or a blank node.
#[inline]
fn split_resource(text: &str) -> Option<(&str, &str)> {
    if text.starts_with('_') {
        Some(split_token(text, text.bytes().position(is_space)?))
    } else {
        split_iri(text)
    }
}

/// The token runs on to the first space after the closing quote, to take in a tag or a datatype.
fn split_literal(text: &str) -> Option<(&str, &str)> {
    let after_quote = text.strip_prefix('"')?;
    let close = 1 + memchr::memchr(b'"', after_quote.as_bytes())?;
    let end = close + text[close..].bytes().position(is_space)?;
    Some(split_token(text, end))
}
