//! The replacement string of XPath's `fn:replace`.

use super::error::RegexError;
use crate::error::Result;
use smallvec::SmallVec;

pub enum ReplacementPart<'a> {
    Text(&'a str),
    Group(usize),
}

/// Parses a replacement for a pattern with this many groups. `$1` is a group, and a backslash
/// escapes `$` and itself.
pub fn parse_replacement(
    mut rest: &str,
    groups: usize,
) -> Result<SmallVec<[ReplacementPart<'_>; 4]>, RegexError> {
    let mut parts = SmallVec::new();
    while let Some(special) = rest.find(['\\', '$']) {
        parts.push(ReplacementPart::Text(&rest[..special]));
        let after = &rest[special + 1..];
        let (part, length) =
            if rest[special..].starts_with('$') { group(after, groups)? } else { escaped(after)? };
        parts.push(part);
        rest = &after[length..];
    }
    parts.push(ReplacementPart::Text(rest));
    Ok(parts)
}

/// The digits that would make the number both larger than 9 and that of no group are plain text.
fn group(text: &str, groups: usize) -> Result<(ReplacementPart<'_>, usize), RegexError> {
    let (mut number, mut length) = (0, 0);
    for digit in text.chars().map_while(|c| c.to_digit(10)) {
        let longer = number * 10 + digit as usize;
        if longer > groups.max(9) {
            break;
        }
        (number, length) = (longer, length + 1);
    }
    if length == 0 {
        return Err(RegexError::invalid(
            "a $ in a replacement needs a digit; \\$ is the sign itself",
        ));
    }
    Ok((ReplacementPart::Group(number), length))
}

fn escaped(text: &str) -> Result<(ReplacementPart<'_>, usize), RegexError> {
    if !text.starts_with(['\\', '$']) {
        return Err(RegexError::invalid("a \\ in a replacement must be followed by \\ or $"));
    }
    Ok((ReplacementPart::Text(&text[..1]), 1))
}
