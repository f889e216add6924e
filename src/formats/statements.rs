//! Finds where the statements of Turtle or TriG end, without parsing them, so that the text between
//! can be parsed on any thread. It follows only what can hide a dot: IRIs, strings, comments,
//! escapes, names, numbers and graph blocks.

use crate::error::{Error, Result};
use std::ops::Range;

pub struct Statement {
    pub span: Range<usize>,
    /// It declares a prefix or a base.
    pub is_directive: bool,
}

/// The complete statements at the start of `text`, which may stop anywhere.
pub fn statements(text: &[u8]) -> impl Iterator<Item = Statement> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let body = skip_blank(text, start)?;
        let bare_directive = is_bare_directive(&text[body..]);
        let end = end_of_statement(text, body, bare_directive)?;
        let span = std::mem::replace(&mut start, end)..end;
        Some(Statement { span, is_directive: bare_directive || text[body] == b'@' })
    })
}

/// `curl -d @file` takes out the line ends, so that the first comment swallows the rest of the file.
pub fn check_line_ends(text: &[u8]) -> Result<()> {
    if memchr::memchr2(b'\n', b'\r', text).is_some() {
        return Ok(());
    }
    match text[statements(text).last().map_or(0, |last| last.span.end)..].trim_ascii() {
        [b'#', comment @ .., b'.' | b'}'] if comment.contains(&b':') => Err(Error::input(
            "the text has no line ends, and a comment runs on over statements; send it with curl --data-binary, not -d",
        )),
        _ => Ok(()),
    }
}

/// Where the braces of a graph block are, if the statement is one.
pub fn braces(statement: &[u8]) -> Option<(usize, usize)> {
    let close = statement.len().checked_sub(1).filter(|&last| statement[last] == b'}')?;
    let mut at = 0;
    loop {
        at = skip_blank(statement, at)?;
        at = match statement[at] {
            b'{' => return Some((at, close)),
            b'<' => end_of_token(statement, at)? + 1,
            _ => at + 1,
        }
    }
}

/// The first place from `at` on that is neither space nor comment.
fn skip_blank(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        match *text.get(at)? {
            b'#' => at += memchr::memchr2(b'\n', b'\r', &text[at..])?,
            byte if byte.is_ascii_whitespace() => at += 1,
            _ => return Some(at),
        }
    }
}

/// `PREFIX` or `BASE`, which end at their IRI and have no dot.
fn is_bare_directive(text: &[u8]) -> bool {
    ["PREFIX", "BASE"].iter().any(|word| {
        text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
            && text
                .get(word.len())
                .is_some_and(|&next| next.is_ascii_whitespace() || b"<#".contains(&next))
    })
}

fn end_of_statement(text: &[u8], mut at: usize, ends_at_iri: bool) -> Option<usize> {
    let mut in_graph = false;
    loop {
        let special =
            |byte: &u8| matches!(byte, b'<' | b'"' | b'\'' | b'#' | b'\\' | b'.' | b'{' | b'}');
        at += text.get(at..)?.iter().position(special)?;
        at = match text[at] {
            b'\\' => at + 2,
            b'#' => at + memchr::memchr2(b'\n', b'\r', &text[at..])?,
            b'{' => {
                in_graph = true;
                at + 1
            }
            b'}' => return Some(at + 1),
            b'.' if !in_graph && is_final_dot(text, at)? => return Some(at + 1),
            b'.' => at + 1,
            opener => {
                let last = end_of_token(text, at)?;
                // A token left open at the end of a line that ends in a dot is a bad statement,
                // and the next line is not part of it.
                let broken = matches!(text[last], b'\n' | b'\r');
                let bad_line =
                    broken && !in_graph && text[at..last].trim_ascii_end().ends_with(b".");
                if bad_line || ends_at_iri && opener == b'<' {
                    return Some(last + usize::from(!broken));
                }
                last + 1
            }
        };
    }
}

/// The last byte of the IRI or string that starts at `start`, or the line end that breaks it.
fn end_of_token(text: &[u8], start: usize) -> Option<usize> {
    let quote = text[start];
    if quote == b'<' {
        return Some(start + memchr::memchr3(b'>', b'\n', b'\r', &text[start..])?);
    }
    let long = text.get(start..start + 3)? == [quote; 3];
    let mut at = start + if long { 3 } else { 1 };
    loop {
        match *text.get(at)? {
            b'\\' => at += 2,
            b'\n' | b'\r' if !long => return Some(at),
            byte if byte == quote && !long => return Some(at),
            byte if byte == quote && text.get(at..at + 3)? == [quote; 3] => return Some(at + 2),
            _ => at += 1,
        }
    }
}

/// Whether the dot ends a statement, and is not inside a name or number. Missing an end is harmless
/// unless a directive follows it.
fn is_final_dot(text: &[u8], at: usize) -> Option<bool> {
    let next = *text.get(at + 1)?;
    if next.is_ascii_whitespace() || b"#<@[(".contains(&next) {
        return Some(true);
    }
    if !is_bare_directive(&text[at + 1..]) {
        return Some(false);
    }
    let escaped = |place: usize| place > 0 && text[place - 1] == b'\\';
    let delimits = |place: &usize| {
        (text[*place].is_ascii_whitespace() || b"<>\"'()[],;".contains(&text[*place]))
            && !escaped(*place)
    };
    let word = (0..at).rev().find(delimits).map_or(0, |place| place + 1);
    Some(!text[word..at].contains(&b':'))
}
