//! The values of literals under the OWL 2 RL datatype map.
//!
//! A value is named by the key of its canonical literal, so two literals have the same value
//! exactly when those keys are equal. As in OWL 2, the numbers derived from `xsd:decimal` share one
//! value space, `xsd:float` and `xsd:double` each have their own, 0 and -0 differ there, and one
//! instant in two time zones is two values.

use crate::terms::key::Parts;
use crate::terms::vocabulary::{RDF, RDFS, XSD, xsd_literal};
use base64::Engine;
use oxsdatatypes::DateTime;
use std::str::FromStr;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    Value(String),
    /// A float beyond its type's range. XML Schema 1.1, which RDF follows, rounds it to this value;
    /// under version 1.0, which the OWL tests follow, it is no member of its datatype.
    Rounded(String),
    IllTyped,
    /// Not a literal, or one of a datatype outside the map.
    Unknown,
}

impl Meaning {
    pub fn of(term: Parts<'_>) -> Self {
        let (text, datatype) = match term {
            Parts::Iri(_) | Parts::Blank(_) => return Self::Unknown,
            Parts::String(text) if !is_string("string", text) => return Self::IllTyped,
            Parts::String(_) | Parts::Tagged(..) => return Self::Value(term.key()),
            Parts::Typed(text, datatype) => (text, datatype),
        };
        let value = match local_name(datatype) {
            Some("double") => return float::<f64>(text, "double"),
            Some("float") => return float::<f32>(text, "float"),
            Some("decimal") => decimal(text),
            Some("boolean") => match text {
                "true" | "1" => Some(xsd_literal(true, "boolean")),
                "false" | "0" => Some(xsd_literal(false, "boolean")),
                _ => None,
            },
            Some(name @ ("dateTime" | "dateTimeStamp")) => DateTime::from_str(text)
                .ok()
                .filter(|time| name == "dateTime" || time.timezone_offset().is_some())
                .map(|time| xsd_literal(time, "dateTime")),
            Some("hexBinary") => (text.len() % 2 == 0
                && text.bytes().all(|byte| byte.is_ascii_hexdigit()))
            .then(|| xsd_literal(text.to_ascii_uppercase(), "hexBinary")),
            Some("base64Binary") => {
                let packed = text.replace([' ', '\n', '\r', '\t'], "");
                let decoded = base64::engine::general_purpose::STANDARD.decode(&packed);
                decoded.ok().map(|_| xsd_literal(packed, "base64Binary"))
            }
            Some("anyURI") => is_uri(text).then(|| term.key()),
            Some("PlainLiteral") => plain_literal(text),
            Some("XMLLiteral") => is_xml(text).then(|| term.key()),
            Some("langString") => None,
            Some(name) if STRINGS.contains(&name) => {
                is_string(name, text).then(|| Parts::String(text).key())
            }
            Some(name) if integer_range(name).is_some() => {
                decimal(text).filter(|key| !text.contains('.') && is_member(Parts::of(key), name))
            }
            _ => return Self::Unknown,
        };
        value.map_or(Self::IllTyped, Self::Value)
    }

    pub fn value(self) -> Option<String> {
        match self {
            Self::Value(key) | Self::Rounded(key) => Some(key),
            Self::IllTyped | Self::Unknown => None,
        }
    }

    /// Whether the value belongs to the datatype, if the map can tell.
    pub fn belongs_to(&self, datatype: &str) -> Option<bool> {
        let name = local_name(datatype)?;
        let known = OTHERS.contains(&name) || STRINGS.contains(&name);
        if !known && integer_range(name).is_none() {
            return None;
        }
        match self {
            Self::Value(key) => Some(is_member(Parts::of(key), name)),
            Self::Rounded(_) => Some(name == "Literal"),
            Self::IllTyped => Some(false),
            Self::Unknown => None,
        }
    }
}

const STRINGS: [&str; 7] =
    ["string", "normalizedString", "token", "language", "Name", "NCName", "NMTOKEN"];

const OTHERS: [&str; 13] = [
    "Literal",
    "PlainLiteral",
    "XMLLiteral",
    "langString",
    "decimal",
    "float",
    "double",
    "boolean",
    "hexBinary",
    "base64Binary",
    "anyURI",
    "dateTime",
    "dateTimeStamp",
];

/// The datatype's name, if it is in the namespace where that name belongs.
fn local_name(datatype: &str) -> Option<&str> {
    let (namespace, name) = datatype.split_at(datatype.rfind('#')? + 1);
    let home = match name {
        "Literal" => RDFS,
        "PlainLiteral" | "XMLLiteral" | "langString" => RDF,
        _ => XSD,
    };
    (namespace == home).then_some(name)
}

/// The bounds of an XML Schema integer type; the ends of `i128` stand for no bound.
pub fn integer_range(name: &str) -> Option<(i128, i128)> {
    Some(match name {
        "integer" => (i128::MIN, i128::MAX),
        "nonNegativeInteger" => (0, i128::MAX),
        "positiveInteger" => (1, i128::MAX),
        "nonPositiveInteger" => (i128::MIN, 0),
        "negativeInteger" => (i128::MIN, -1),
        "long" => (i64::MIN.into(), i64::MAX.into()),
        "int" => (i32::MIN.into(), i32::MAX.into()),
        "short" => (i16::MIN.into(), i16::MAX.into()),
        "byte" => (i8::MIN.into(), i8::MAX.into()),
        "unsignedLong" => (0, u64::MAX.into()),
        "unsignedInt" => (0, u32::MAX.into()),
        "unsignedShort" => (0, u16::MAX.into()),
        "unsignedByte" => (0, u8::MAX.into()),
        _ => return None,
    })
}

fn is_member(canonical: Parts<'_>, name: &str) -> bool {
    match canonical {
        _ if name == "Literal" => true,
        Parts::String(text) => {
            name == "PlainLiteral" || STRINGS.contains(&name) && is_string(name, text)
        }
        Parts::Tagged(..) => matches!(name, "PlainLiteral" | "langString"),
        Parts::Typed(text, datatype) => match local_name(datatype) {
            Some("integer") => {
                let end = if text.starts_with('-') { i128::MIN } else { i128::MAX };
                let number = text.parse().unwrap_or(end);
                let fits = |(low, high)| (low..=high).contains(&number);
                name == "decimal" || integer_range(name).is_some_and(fits)
            }
            Some("dateTime") if name == "dateTimeStamp" => {
                DateTime::from_str(text).is_ok_and(|time| time.timezone_offset().is_some())
            }
            own => own == Some(name),
        },
        Parts::Iri(_) | Parts::Blank(_) => false,
    }
}

/// Splits a decimal numeral into whether it is negative, and its digits around the point.
fn numeral(text: &str) -> Option<(bool, &str, &str)> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let valid = whole.len() + fraction.len() > 0
        && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    valid.then_some((text.starts_with('-'), whole, fraction))
}

/// Works on the digits, so that numbers of any size compare exactly.
fn decimal(text: &str) -> Option<String> {
    let (negative, whole, fraction) = numeral(text)?;
    let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    let sign = if negative && whole.len() + fraction.len() > 0 { "-" } else { "" };
    let whole = if whole.is_empty() { "0" } else { whole };
    Some(match fraction {
        "" => xsd_literal(format_args!("{sign}{whole}"), "integer"),
        _ => xsd_literal(format_args!("{sign}{whole}.{fraction}"), "decimal"),
    })
}

fn float<F: FromStr + Copy + Into<f64> + std::fmt::UpperExp>(text: &str, name: &str) -> Meaning {
    if matches!(text, "INF" | "+INF" | "-INF" | "NaN") {
        return Meaning::Value(xsd_literal(text.trim_start_matches('+'), name));
    }
    let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
    let (Some(_), Ok(number)) = (numeral(mantissa), text.parse::<F>()) else {
        return Meaning::IllTyped;
    };
    let wide: f64 = number.into();
    if wide.is_infinite() {
        return Meaning::Rounded(xsd_literal(if wide > 0.0 { "INF" } else { "-INF" }, name));
    }
    let key = xsd_literal(format_args!("{number:E}"), name);
    let vanished = wide == 0.0 && mantissa.bytes().any(|byte| (b'1'..=b'9').contains(&byte));
    if vanished { Meaning::Rounded(key) } else { Meaning::Value(key) }
}

fn plain_literal(text: &str) -> Option<String> {
    match text.rsplit_once('@')? {
        (text, "") => Some(Parts::String(text).key()),
        (text, tag) => {
            is_string("language", tag).then(|| Parts::Tagged(text, &tag.to_lowercase()).key())
        }
    }
}

fn is_string(name: &str, text: &str) -> bool {
    let xml_name = |text: &str| text.starts_with(is_name_start) && text.chars().all(is_name_char);
    match name {
        "string" => !text.contains(['\0', '\u{fffe}', '\u{ffff}']),
        "normalizedString" => is_string("string", text) && !text.contains(['\t', '\n', '\r']),
        "token" => {
            is_string("normalizedString", text)
                && text.trim_matches(' ') == text
                && !text.contains("  ")
        }
        "language" => text.split('-').enumerate().all(|(place, part)| {
            let allowed =
                |byte: u8| byte.is_ascii_alphabetic() || place > 0 && byte.is_ascii_digit();
            (1..=8).contains(&part.len()) && part.bytes().all(allowed)
        }),
        "Name" => xml_name(text),
        "NCName" => xml_name(text) && !text.contains(':'),
        _ => !text.is_empty() && text.chars().all(is_name_char),
    }
}

/// XML's `NameStartChar`.
pub fn is_name_start(c: char) -> bool {
    matches!(c, ':' | '_' | 'A'..='Z' | 'a'..='z' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}'
        | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}'
        | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

/// XML's `NameChar`.
pub fn is_name_char(c: char) -> bool {
    is_name_start(c)
        || matches!(c, '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}

/// XML Schema escapes stray characters before it checks a URI, which leaves the scheme to check.
fn is_uri(text: &str) -> bool {
    let scheme_char = |byte: u8| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
    match text.find([':', '/', '?', '#']) {
        Some(end) if text[end..].starts_with(':') => {
            text.starts_with(|c: char| c.is_ascii_alphabetic())
                && text[..end].bytes().all(scheme_char)
        }
        _ => true,
    }
}

fn is_xml(text: &str) -> bool {
    use quick_xml::events::Event;
    let mut reader = quick_xml::Reader::from_str(text);
    let mut open = 0;
    loop {
        match reader.read_event() {
            Ok(Event::Start(_)) => open += 1,
            Ok(Event::End(_)) => open -= 1,
            Ok(Event::Text(text)) if text.unescape().is_err() => return false,
            Ok(Event::Eof) => return open == 0,
            Ok(_) => {}
            Err(_) => return false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn meaning(text: &str, name: &str) -> Meaning {
        Meaning::of(Parts::of(&xsd_literal(text, name)))
    }

    #[test]
    fn spellings_of_one_value_agree() {
        assert_eq!(meaning("+01", "byte"), meaning("1.000", "decimal"));
        assert_eq!(meaning("-0", "int"), meaning(".0", "decimal"));
        assert_eq!(meaning("1", "boolean"), meaning("true", "boolean"));
        assert_eq!(meaning("0.5e1", "double"), meaning("5", "double"));
        assert_eq!(meaning("a b", "token"), Meaning::of(Parts::String("a b")));
    }

    #[test]
    fn different_values_differ() {
        let huge = "9".repeat(60);
        assert_ne!(meaning(&huge, "integer"), meaning(&format!("{huge}9"), "integer"));
        assert_ne!(meaning("1", "double"), meaning("1", "integer"));
        assert_ne!(meaning("1", "double"), meaning("1", "float"));
        assert_ne!(meaning("0", "float"), meaning("-0", "float"));
    }

    #[test]
    fn bad_spellings_are_ill_typed() {
        for (text, name) in
            [("128", "byte"), ("1.0", "int"), ("inf", "double"), (" 1", "int"), ("", "decimal")]
        {
            assert_eq!(meaning(text, name), Meaning::IllTyped, "{text} as {name}");
        }
        assert_eq!(meaning("anything", "gYear"), Meaning::Unknown);
    }
}
