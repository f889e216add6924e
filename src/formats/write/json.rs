//! Writes JSON strings, for the replies that are put together by hand.

use super::buffer::has_byte;

/// Appends `text` as a JSON string.
pub fn push_json_string(text: &str, out: &mut String) {
    if has_byte(text, |byte| (byte < b' ') | (byte == b'"') | (byte == b'\\')) {
        out.push_str(&serde_json::Value::from(text).to_string());
    } else {
        out.extend(["\"", text, "\""]);
    }
}
