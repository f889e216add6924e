//! The lexical spaces of the types that are text: strings and names, binary data and XML.

use super::datatype::StringType;
use base64::Engine;

impl StringType {
    pub fn contains(self, text: &str) -> bool {
        let is_name = || text.starts_with(is_name_start) && text.chars().all(is_name_char);
        match self {
            Self::String => !text.contains(['\0', '\u{fffe}', '\u{ffff}']),
            Self::Normalized => Self::String.contains(text) && !text.contains(['\t', '\n', '\r']),
            Self::Token => {
                Self::Normalized.contains(text)
                    && text.trim_matches(' ') == text
                    && !text.contains("  ")
            }
            Self::Language => text.split('-').enumerate().all(|(place, part)| {
                let is_allowed =
                    |byte: u8| byte.is_ascii_alphabetic() || (place > 0 && byte.is_ascii_digit());
                (1..=8).contains(&part.len()) && part.bytes().all(is_allowed)
            }),
            Self::Name => is_name(),
            Self::NcName | Self::Id | Self::IdRef | Self::Entity => {
                is_name() && !text.contains(':')
            }
            Self::NmToken => !text.is_empty() && text.chars().all(is_name_char),
        }
    }
}

pub const XML_SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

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

/// The one spelling of the same bytes in `xsd:hexBinary`, if the text is valid.
pub fn canonical_hex(text: &str) -> Option<String> {
    let is_valid =
        text.len().is_multiple_of(2) && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_valid.then(|| text.to_ascii_uppercase())
}

/// The same for `xsd:base64Binary`.
pub fn canonical_base64(text: &str) -> Option<String> {
    let packed = text.replace(XML_SPACE, "");
    base64::engine::general_purpose::STANDARD.decode(&packed).is_ok().then_some(packed)
}

/// The text and the language tag of an `rdf:PlainLiteral`, if it is valid. The tag may be empty.
pub fn split_plain_literal(text: &str) -> Option<(&str, &str)> {
    text.rsplit_once('@').filter(|(_, tag)| tag.is_empty() || StringType::Language.contains(tag))
}

/// Whether the text is well-balanced XML content.
pub fn is_xml(text: &str) -> bool {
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
