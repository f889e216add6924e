//! Escapes text for XML, and refuses what XML cannot hold.

use super::buffer::has_byte;
use crate::error::{Error, Result};

/// Appends the content of an element, or an IRI or a name as the value of an attribute.
pub fn push_xml_text(text: &str, out: &mut String) -> Result<()> {
    // U+FFFE and U+FFFF start with the byte EF.
    let needs_care = |byte: u8| (byte < b' ') | matches!(byte, b'<' | b'>' | b'&' | b'"' | 0xef);
    if !has_byte(text, needs_care) && !text.starts_with(' ') && !text.ends_with(' ') {
        out.push_str(text);
        return Ok(());
    }
    let mut copied = 0;
    for (place, c) in text.char_indices() {
        // Some readers trim the white space around a text, unless it is escaped.
        let is_at_edge = place == 0 || place + 1 == text.len();
        let escape = match c {
            '<' => "&lt;",
            '>' => "&gt;",
            '&' => "&amp;",
            '"' => "&quot;",
            '\r' => "&#13;",
            ' ' if is_at_edge => "&#32;",
            '\t' if is_at_edge => "&#9;",
            '\n' if is_at_edge => "&#10;",
            '\t' | '\n' => continue,
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => {
                let start: String = text.chars().take(40).collect();
                let code = c as u32;
                return Err(inexpressible(format_args!(
                    "the character U+{code:04X}, in the text that starts {start:?}"
                )));
            }
            _ => continue,
        };
        out.extend([&text[copied..place], escape]);
        copied = place + 1;
    }
    out.push_str(&text[copied..]);
    Ok(())
}

/// Appends an attribute, with a space before it.
pub fn push_attribute(name: &str, value: &str, out: &mut String) -> Result<()> {
    out.extend([" ", name, "=\""]);
    push_xml_text(value, out)?;
    out.push('"');
    Ok(())
}

pub fn inexpressible(what: std::fmt::Arguments<'_>) -> Error {
    Error::input(format!("XML cannot express {what}; ask for another format"))
}
