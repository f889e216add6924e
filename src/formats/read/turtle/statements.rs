//! Finds where the statements of Turtle or TriG end, without parsing them, so that the text between
//! can be parsed on any thread. It follows only what can hide a dot: IRIs, strings, comments,
//! escapes, names, numbers and graph blocks.
//!
//! The text may stop anywhere. A function that looks for an end gives `None` if the text stops first.

use crate::error::{Error, Result};
use std::ops::Range;

pub struct TurtleStatement {
    /// It starts where the statement before it ends, so it includes space and comments.
    pub span: Range<usize>,
    /// Whether it declares a prefix or a base.
    pub is_directive: bool,
}

/// Where the braces of a graph block are.
pub struct GraphBraces {
    pub open: usize,
    pub close: usize,
}

/// The complete statements at the start of `text`.
pub fn statements(text: &[u8]) -> impl Iterator<Item = TurtleStatement> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let statement = statement_at(text, start)?;
        start = statement.span.end;
        Some(statement)
    })
}

/// `curl -d @file` takes out the line ends, so that the first comment swallows the rest of the file.
pub fn check_line_ends(text: &[u8]) -> Result<()> {
    if end_of_line(text, 0).is_some() {
        return Ok(());
    }
    let end_of_statements = statements(text).last().map_or(0, |last| last.span.end);
    match text[end_of_statements..].trim_ascii() {
        [b'#', comment @ .., b'.' | b'}'] if comment.contains(&b':') => Err(Error::input(
            "the text has no line ends, and a comment runs on over statements; send it with curl --data-binary, not -d",
        )),
        _ => Ok(()),
    }
}

/// Gives `None` if the statement is no graph block.
pub fn graph_braces(statement: &[u8]) -> Option<GraphBraces> {
    if !statement.ends_with(b"}") {
        return None;
    }
    let mut at = 0;
    loop {
        at = skip_blank(statement, at)?;
        match statement[at] {
            b'{' => return Some(GraphBraces { open: at, close: statement.len() - 1 }),
            b'<' => at = last_byte_of_token(statement, at)? + 1,
            _ => at += 1,
        }
    }
}

fn statement_at(text: &[u8], start: usize) -> Option<TurtleStatement> {
    let first = skip_blank(text, start)?;
    let ends_at_iri = starts_with_bare_directive(&text[first..]);
    let is_directive = ends_at_iri || text[first] == b'@';
    let end = end_of_statement(text, first, ends_at_iri)?;
    Some(TurtleStatement { span: start..end, is_directive })
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The first line end from `at` on.
fn end_of_line(text: &[u8], at: usize) -> Option<usize> {
    Some(at + memchr::memchr2(b'\n', b'\r', &text[at..])?)
}

/// The first place from `at` on that is neither space nor comment.
pub fn skip_blank(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        match *text.get(at)? {
            b'#' => at = end_of_line(text, at)?,
            byte if byte.is_ascii_whitespace() => at += 1,
            _ => return Some(at),
        }
    }
}

/// Whether the first thing that is neither space nor comment is a directive.
pub fn starts_with_directive(text: &[u8]) -> bool {
    skip_blank(text, 0)
        .is_some_and(|at| text[at] == b'@' || starts_with_bare_directive(&text[at..]))
}

/// A bare directive is `PREFIX` or `BASE` with no `@`. It ends at its IRI, and has no dot.
fn starts_with_bare_directive(text: &[u8]) -> bool {
    starts_with_keyword(text, b"PREFIX") || starts_with_keyword(text, b"BASE")
}

fn starts_with_keyword(text: &[u8], keyword: &[u8]) -> bool {
    let Some(&next) = text.get(keyword.len()) else { return false };
    let ends_word = next.is_ascii_whitespace() || next == b'<' || next == b'#';
    ends_word && text[..keyword.len()].eq_ignore_ascii_case(keyword)
}

/// Whether the byte can end a statement, or start something that hides such an end.
fn is_landmark(byte: u8) -> bool {
    matches!(byte, b'<' | b'"' | b'\'' | b'#' | b'\\' | b'.' | b'{' | b'}')
}

fn end_of_statement(text: &[u8], mut at: usize, ends_at_iri: bool) -> Option<usize> {
    let mut in_graph = false;
    loop {
        at += text.get(at..)?.iter().position(|&byte| is_landmark(byte))?;
        match text[at] {
            b'\\' => at += 2,
            b'#' => at = end_of_line(text, at)?,
            b'{' => {
                in_graph = true;
                at += 1;
            }
            b'}' => return Some(at + 1),
            b'.' if !in_graph && is_final_dot(text, at) => return Some(at + 1),
            b'.' => at += 1,
            opener => {
                let last = last_byte_of_token(text, at)?;
                let is_left_open = is_line_end(text[last]);
                if ends_at_iri && opener == b'<' {
                    return Some(if is_left_open { last } else { last + 1 });
                }
                // A token left open on a line that ends in a dot makes a bad statement, and the
                // next line is not part of it.
                if is_left_open && !in_graph && text[at..last].trim_ascii_end().ends_with(b".") {
                    return Some(last);
                }
                at = last + 1;
            }
        }
    }
}

/// The last byte of the IRI or string that starts at `start`, or the line end that breaks it.
pub fn last_byte_of_token(text: &[u8], start: usize) -> Option<usize> {
    let opener = text[start];
    if opener == b'<' {
        Some(start + memchr::memchr3(b'>', b'\n', b'\r', &text[start..])?)
    } else if text.get(start..start + 3)? == [opener; 3] {
        last_byte_of_long_string(text, start + 3, opener)
    } else {
        last_byte_of_short_string(text, start + 1, opener)
    }
}

fn last_byte_of_short_string(text: &[u8], mut at: usize, quote: u8) -> Option<usize> {
    loop {
        match *text.get(at)? {
            b'\\' => at += 2,
            byte if byte == quote || is_line_end(byte) => return Some(at),
            _ => at += 1,
        }
    }
}

fn last_byte_of_long_string(text: &[u8], mut at: usize, quote: u8) -> Option<usize> {
    loop {
        match *text.get(at)? {
            b'\\' => at += 2,
            byte if byte == quote && text.get(at..at + 3)? == [quote; 3] => return Some(at + 2),
            _ => at += 1,
        }
    }
}

/// Whether the dot at `at` surely ends a statement, and is not inside a name or number.
///
/// To miss an end is harmless, since two statements then count as one, unless a directive follows.
fn is_final_dot(text: &[u8], at: usize) -> bool {
    let Some(&next) = text.get(at + 1) else { return false };
    if next.is_ascii_whitespace() || b"#<@[(".contains(&next) {
        return true;
    }
    // In a prefixed name such as `a:b.BASE`, the dot and the keyword are part of the name.
    starts_with_bare_directive(&text[at + 1..]) && !last_word(&text[..at]).contains(&b':')
}

/// What follows the last delimiter that is not escaped.
fn last_word(text: &[u8]) -> &[u8] {
    for (at, byte) in text.iter().enumerate().rev() {
        let is_delimiter = byte.is_ascii_whitespace() || b"<>\"'()[],;".contains(byte);
        if is_delimiter && !text[..at].ends_with(b"\\") {
            return &text[at + 1..];
        }
    }
    text
}
