//! Writes JSON strings, for the replies that are put together by hand.

/// Appends `text` as a JSON string.
pub fn push_json_string(text: &str, out: &mut String) {
    // The loop has no branch and no early exit, so that it is vectorised.
    let mut needs_escapes = false;
    for byte in text.bytes() {
        needs_escapes |= (byte < b' ') | (byte == b'"') | (byte == b'\\');
    }
    if needs_escapes {
        out.push_str(&serde_json::Value::from(text).to_string());
    } else {
        out.extend(["\"", text, "\""]);
    }
}
