//! Finds where the terms of a Turtle statement are, whether or not they are valid.

use super::statements::{last_byte_of_token, skip_blank};
use std::ops::Range;

/// A literal's span takes in its tag or datatype, and keywords count as terms. Gives `None` if an
/// IRI or a string is left open, since nothing after it can then be trusted.
pub fn term_spans(text: &[u8]) -> Option<Vec<Range<usize>>> {
    let mut spans = Vec::new();
    let mut at = 0;
    while let Some(start) = skip_blank(text, at) {
        let starts_number = text.get(start + 1).is_some_and(u8::is_ascii_digit);
        at = match text[start] {
            b'"' | b'\'' => end_of_literal(text, start)?,
            byte if is_punctuation(byte) || (byte == b'.' && !starts_number) => {
                at = start + 1;
                continue;
            }
            _ => end_of_name(text, start)?,
        };
        spans.push(start..at);
    }
    Some(spans)
}

fn is_punctuation(byte: u8) -> bool {
    b",;()[]{}".contains(&byte)
}

fn end_of_literal(text: &[u8], start: usize) -> Option<usize> {
    let last = last_byte_of_token(text, start).filter(|&last| text[last] == text[start])?;
    let Some(next) = skip_blank(text, last + 1) else { return Some(last + 1) };
    match text[next..] {
        [b'@', ..] => Some(end_of_word(text, next)),
        [b'^', b'^', ..] => end_of_name(text, skip_blank(text, next + 2)?),
        _ => Some(last + 1),
    }
}

/// The end of an IRI in brackets, or of a word.
fn end_of_name(text: &[u8], start: usize) -> Option<usize> {
    if text[start] != b'<' {
        return Some(end_of_word(text, start));
    }
    let last = last_byte_of_token(text, start)?;
    let is_closed = text[last] == b'>' && !text[start + 1..last].contains(&b'<');
    is_closed.then_some(last + 1)
}

/// A word has dots inside, but not at its end.
fn end_of_word(text: &[u8], start: usize) -> usize {
    let (mut at, mut end) = (start, start);
    while let Some(&byte) = text.get(at) {
        if byte.is_ascii_whitespace() || is_punctuation(byte) || b"<\"#".contains(&byte) {
            break;
        }
        at = text.len().min(at + if byte == b'\\' { 2 } else { 1 });
        if byte != b'.' {
            end = at;
        }
    }
    end
}
