//! The functions on strings. Positions and lengths count characters.

use super::catalog::StringFunction;
use super::environment::Environment;
use crate::error::Result;
use crate::values::numbers::{Number, round_half_up};
use crate::values::operand::Operand;
use crate::values::regex::{RegexError, XPathRegex};
use crate::values::value::Value;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sha2::Digest;
use std::fmt::Write;

/// All but what RFC 3986 calls unreserved.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// A string, which may have a language tag.
#[derive(Clone, Copy)]
struct Text<'a> {
    text: &'a str,
    tag: Option<&'a str>,
}

impl<'a> Text<'a> {
    fn of(argument: &'a Operand<'_>) -> Option<Self> {
        match argument.value() {
            Value::String(text) => Some(Self { text, tag: None }),
            Value::Tagged(text, tag) => Some(Self { text, tag: Some(tag) }),
            _ => None,
        }
    }

    /// Another text with the same tag.
    fn with(self, text: &str) -> Operand<'static> {
        Operand::string(text, self.tag)
    }

    /// A string to look for in this one, which must have the same tag or none.
    fn needle<'n>(self, argument: &'n Operand<'_>) -> Option<&'n str> {
        let needle = Text::of(argument)?;
        (needle.tag.is_none() || needle.tag == self.tag).then_some(needle.text)
    }
}

/// A string with no language tag.
fn plain<'a>(argument: &'a Operand<'_>) -> Option<&'a str> {
    if let Value::String(text) = argument.value() { Some(text) } else { None }
}

impl StringFunction {
    pub fn call(
        self,
        arguments: &[Operand<'_>],
        environment: Environment<'_>,
    ) -> Option<Operand<'static>> {
        if self == Self::Concat {
            return concat(arguments, environment);
        }
        let (first, rest) = arguments.split_first()?;
        let string = Text::of(first)?;
        let text = string.text;
        let not_found = || Operand::string("", None);
        Some(match (self, rest) {
            (Self::StrLen, []) => Operand::Number(Number::count(text.chars().count())),
            (Self::UpperCase | Self::LowerCase, [])
                if environment.check_copy(text.len()).is_err() =>
            {
                return None;
            }
            (Self::UpperCase, []) => string.with(&text.to_uppercase()),
            (Self::LowerCase, []) => string.with(&text.to_lowercase()),
            (Self::EncodeForUri, []) => {
                let pieces = utf8_percent_encode(text, RESERVED);
                environment.check_string(pieces.clone().map(str::len).sum()).ok()?;
                Operand::string(&pieces.collect::<String>(), None)
            }
            (Self::Contains, [needle]) => Operand::Boolean(text.contains(string.needle(needle)?)),
            (Self::StrStarts, [needle]) => {
                Operand::Boolean(text.starts_with(string.needle(needle)?))
            }
            (Self::StrEnds, [needle]) => Operand::Boolean(text.ends_with(string.needle(needle)?)),
            (Self::StrBefore, [needle]) => text
                .split_once(string.needle(needle)?)
                .map_or_else(not_found, |(before, _)| string.with(before)),
            (Self::StrAfter, [needle]) => text
                .split_once(string.needle(needle)?)
                .map_or_else(not_found, |(_, after)| string.with(after)),
            (Self::Substr, [start]) => string.with(substring(text, start.number()?.to_f64(), None)),
            (Self::Substr, [start, length]) => string.with(substring(
                text,
                start.number()?.to_f64(),
                Some(length.number()?.to_f64()),
            )),
            (Self::Regex, [pattern, flags @ ..]) => {
                Operand::Boolean(with_regex(pattern, flags, environment, |regex| {
                    regex.is_match(text, environment.budget)
                })?)
            }
            (Self::Replace, [pattern, replacement, flags @ ..]) => {
                let replacement = plain(replacement)?;
                string.with(&with_regex(pattern, flags, environment, |regex| {
                    regex.replace(
                        text,
                        replacement,
                        |bytes| environment.check_string(bytes),
                        environment.budget,
                    )
                })?)
            }
            (Self::Md5, []) => hex_digest::<md5::Md5>(plain(first)?),
            (Self::Sha1, []) => hex_digest::<sha1::Sha1>(plain(first)?),
            (Self::Sha256, []) => hex_digest::<sha2::Sha256>(plain(first)?),
            (Self::Sha384, []) => hex_digest::<sha2::Sha384>(plain(first)?),
            (Self::Sha512, []) => hex_digest::<sha2::Sha512>(plain(first)?),
            _ => return None,
        })
    }
}

/// The result has a language tag only if all parts have the same.
fn concat(arguments: &[Operand<'_>], environment: Environment<'_>) -> Option<Operand<'static>> {
    let parts = arguments.iter().map(Text::of).collect::<Option<Vec<_>>>()?;
    let bytes = parts.iter().map(|part| part.text.len()).sum();
    environment.check_string(bytes).ok()?;
    let first_tag = parts.first().and_then(|first| first.tag);
    let tag = if parts.iter().all(|part| part.tag == first_tag) { first_tag } else { None };
    let mut text = String::with_capacity(bytes);
    text.extend(parts.iter().map(|part| part.text));
    Some(Operand::string(&text, tag))
}

/// XPath's `fn:substring`. The first character is at 1, and the range may reach beyond either end.
fn substring(text: &str, start: f64, length: Option<f64>) -> &str {
    let start = round_half_up(start);
    let end = length.map_or(f64::INFINITY, |length| start + round_half_up(length));
    if start.is_nan() || end.is_nan() || end <= start {
        return "";
    }
    // A cast to `usize` saturates, at 0 too.
    let offset = |position: f64| {
        text.char_indices().nth((position - 1.0) as usize).map_or(text.len(), |(offset, _)| offset)
    };
    &text[offset(start)..offset(end)]
}

/// A pattern that is not valid is an error of the expression. One that passes a limit fails all the work.
fn with_regex<T>(
    pattern: &Operand<'_>,
    flags: &[Operand<'_>],
    environment: Environment<'_>,
    apply: impl FnOnce(&XPathRegex) -> Result<T, RegexError>,
) -> Option<T> {
    let flags = match flags {
        [] => "",
        [flags] => plain(flags)?,
        _ => return None,
    };
    match XPathRegex::compile(plain(pattern)?, flags).and_then(|regex| apply(&regex)) {
        Ok(result) => Some(result),
        Err(RegexError::Invalid(_)) => None,
        Err(RegexError::Limit(error)) => {
            environment.budget.fail(error);
            None
        }
    }
}

fn hex_digest<D: Digest>(text: &str) -> Operand<'static> {
    let mut hex = String::new();
    for byte in D::digest(text) {
        // Writing to a string cannot fail.
        let _ = write!(hex, "{byte:02x}");
    }
    Operand::string(&hex, None)
}
