//! The fast path for plain lines of N-Triples and N-Quads: those whose terms are spelled exactly as
//! their keys. It checks a term only when it first sees it, and declines every other line, valid or
//! not, for the library parser to decide. A property test holds the two equal.

use super::document::Part;
use crate::terms::vocabulary::{LANG_STRING, XSD_STRING};
use oxiri::Iri;

pub struct Scanner<'a> {
    /// Files are mostly grouped by subject, and comparing is cheaper than hashing.
    subject: Option<(&'a str, u32)>,
    quads: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(quads: bool) -> Self {
        Self { subject: None, quads }
    }

    /// Takes the line, which has no line end, or returns `None` and adds no triple.
    #[inline]
    pub fn line(&mut self, line: &'a str, part: &mut Part) -> Option<()> {
        let line = skip_space(line);
        if line.is_empty() || line.starts_with('#') {
            return Some(());
        }
        let (subject, rest) = match self.subject {
            Some((token, term)) if token.ends_with('>') && line.starts_with(token) => {
                (term, skip_space(&line[token.len()..]))
            }
            _ => {
                let (token, rest) = resource(line)?;
                let term = part.token(token, is_plain)?;
                self.subject = Some((token, term));
                (term, rest)
            }
        };
        let (predicate, rest) = iri(rest)?;
        let predicate = part.token(predicate, is_plain)?;
        let (object, rest) = resource(rest).or_else(|| literal(rest))?;
        let object = part.token(object, is_plain)?;
        let (graph, rest) = match self.quads.then(|| resource(rest)).flatten() {
            Some((graph, rest)) => (part.token(graph, is_plain)?, rest),
            None => (0, rest),
        };
        skip_space(rest.strip_prefix('.')?)
            .is_empty()
            .then(|| part.push([subject, predicate, object], graph))
    }
}

fn is_space(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

#[inline]
fn skip_space(text: &str) -> &str {
    &text[text.bytes().take_while(|&byte| is_space(byte)).count()..]
}

#[inline]
fn split(text: &str, at: usize) -> (&str, &str) {
    (&text[..at], skip_space(&text[at..]))
}

#[inline]
fn iri(text: &str) -> Option<(&str, &str)> {
    text.starts_with('<').then_some(())?;
    Some(split(text, memchr::memchr(b'>', text.as_bytes())? + 1))
}

#[inline]
fn resource(text: &str) -> Option<(&str, &str)> {
    if text.starts_with('_') {
        Some(split(text, text.bytes().position(is_space)?))
    } else {
        iri(text)
    }
}

fn literal(text: &str) -> Option<(&str, &str)> {
    let close = memchr::memchr(b'"', text.strip_prefix('"')?.as_bytes())? + 1;
    Some(split(text, close + text[close..].bytes().position(is_space)?))
}

/// Whether the token is a valid term that is spelled as its key.
fn is_plain(token: &str) -> bool {
    if let Some(label) = token.strip_prefix("_:") {
        let allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-';
        return !label.is_empty() && !label.starts_with('-') && label.bytes().all(allowed);
    }
    let Some((text, suffix)) = token.strip_prefix('"').and_then(|rest| rest.split_once('"')) else {
        return plain_iri(token).is_some();
    };
    let suffix_is_plain = match suffix.strip_prefix('@') {
        Some(tag) => oxrdf::Literal::new_language_tagged_literal("", tag)
            .is_ok_and(|parsed| parsed.language() == Some(tag)),
        None => {
            let datatype = suffix.strip_prefix("^^").and_then(plain_iri);
            suffix.is_empty() || datatype.is_some_and(|iri| iri != XSD_STRING && iri != LANG_STRING)
        }
    };
    suffix_is_plain && !text.contains('\\')
}

/// The IRI between the angle brackets, if it is valid and absolute.
pub fn plain_iri(token: &str) -> Option<&str> {
    let iri = token.strip_prefix('<')?.strip_suffix('>')?;
    (is_simple_web_address(iri) || Iri::parse(iri).is_ok()).then_some(iri)
}

/// Most IRIs are of a form that needs no parser to see that it is valid.
fn is_simple_web_address(iri: &str) -> bool {
    let Some(rest) = iri.strip_prefix("http://").or_else(|| iri.strip_prefix("https://")) else {
        return false;
    };
    // One `#` may come, and nothing else that is not plain.
    const FAULTS: [u8; 256] = {
        let (mut faults, mut byte) = ([2; 256], 0u8);
        while byte < 128 {
            if byte.is_ascii_alphanumeric() || matches!(byte, b'-'..=b'/' | b'_' | b'#') {
                faults[byte as usize] = (byte == b'#') as u8;
            }
            byte += 1;
        }
        faults
    };
    rest.bytes().map(|byte| usize::from(FAULTS[usize::from(byte)])).sum::<usize>() <= 1
}
