//! Tells whether a token is plain: a valid term that is spelled exactly as its key.

use crate::terms::vocabulary::{LANG_STRING, XSD_STRING};
use oxiri::Iri;
use oxrdf::Literal;

pub fn is_plain_term(token: &str) -> bool {
    if let Some(label) = token.strip_prefix("_:") {
        return is_plain_label(label);
    }
    if let Some(rest) = token.strip_prefix('"')
        && let Some((text, suffix)) = rest.split_once('"')
    {
        return is_plain_suffix(suffix) && !text.contains('\\');
    }
    plain_iri(token).is_some()
}

fn is_plain_label(label: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-';
    !label.is_empty() && !label.starts_with('-') && label.bytes().all(is_allowed)
}

/// `suffix` is what follows the closing quote of a literal.
fn is_plain_suffix(suffix: &str) -> bool {
    if let Some(tag) = suffix.strip_prefix('@') {
        // A key has its tag in lower case, and so does a literal that the library has parsed.
        let parsed = Literal::new_language_tagged_literal("", tag);
        return parsed.is_ok_and(|literal| literal.language() == Some(tag));
    }
    if let Some(datatype) = suffix.strip_prefix("^^") {
        // No key spells out either of these datatypes.
        return plain_iri(datatype).is_some_and(|iri| iri != XSD_STRING && iri != LANG_STRING);
    }
    suffix.is_empty()
}

/// The IRI between the angle brackets, if it is valid and absolute.
pub fn plain_iri(token: &str) -> Option<&str> {
    let iri = token.strip_prefix('<')?.strip_suffix('>')?;
    if is_simple_web_address(iri) || Iri::parse(iri).is_ok() { Some(iri) } else { None }
}

/// Most IRIs need no parser to see that they are valid: after the scheme they have only letters,
/// digits, `-`, `.`, `/` and `_`, and at most one `#`. Summing penalties tests that with no branch.
fn is_simple_web_address(iri: &str) -> bool {
    let Some(rest) = iri.strip_prefix("http://").or_else(|| iri.strip_prefix("https://")) else {
        return false;
    };
    let penalty: usize = rest.bytes().map(|byte| usize::from(PENALTIES[usize::from(byte)])).sum();
    penalty <= usize::from(MOST_PENALTY)
}

const MOST_PENALTY: u8 = 1;

/// By byte. One `#` uses up the whole allowance, and any unusual byte exceeds it.
const PENALTIES: [u8; 256] = {
    let mut penalties = [0; 256];
    let mut byte = 0;
    while byte < penalties.len() {
        penalties[byte] = match byte as u8 {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'-' | b'.' | b'/' | b'_' => 0,
            b'#' => MOST_PENALTY,
            _ => MOST_PENALTY + 1,
        };
        byte += 1;
    }
    penalties
};
