//! Tells which literals Turtle and TSV may write without quotes.

use crate::terms::vocabulary::XSD;

/// Whether Turtle's grammar reads the bare text as this very literal.
pub fn may_be_bare(text: &str, datatype: &str) -> bool {
    let number = without_sign(text);
    match datatype.strip_prefix(XSD) {
        Some("boolean") => text == "true" || text == "false",
        Some("integer") => is_digits(number),
        Some("decimal") => is_fraction(number),
        Some("double") => number.split_once(['e', 'E']).is_some_and(|(mantissa, exponent)| {
            let is_whole = is_digits(mantissa.strip_suffix('.').unwrap_or(mantissa));
            (is_whole || is_fraction(mantissa)) && is_digits(without_sign(exponent))
        }),
        _ => false,
    }
}

/// Whether a reader that turns a bare number into its value, as rdflib does, spells it the same again.
pub fn keeps_its_spelling(text: &str, datatype: &str) -> bool {
    let number = text.strip_prefix('-').unwrap_or(text);
    let starts_well = number.starts_with(|c| matches!(c, '1'..='9'));
    match datatype.strip_prefix(XSD) {
        Some("boolean") => true,
        Some("integer") => starts_well || text == "0",
        // A smaller decimal would come back with an exponent.
        Some("decimal") => {
            starts_well || (number.starts_with("0.") && !number.starts_with("0.000000"))
        }
        _ => false,
    }
}

fn without_sign(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_fraction(text: &str) -> bool {
    text.split_once('.')
        .is_some_and(|(whole, part)| (whole.is_empty() || is_digits(whole)) && is_digits(part))
}
