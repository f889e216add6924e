//! `Ponens-Warning`: one header for each thing that a read passed over.

use crate::compile::WarningKind;
use axum::http::{HeaderMap, HeaderName, HeaderValue};
use percent_encoding::{CONTROLS, utf8_percent_encode};

const PONENS_WARNING: HeaderName = HeaderName::from_static("ponens-warning");

/// With these bounds, the headers of a reply fit in the 4 KiB that proxies commonly allow them.
const MOST_WARNINGS: usize = 10;
const MOST_SUBJECT_BYTES: usize = 160;

/// `subject` may be any text. What is not printable ASCII in it is percent-encoded.
pub fn add_warning(headers: &mut HeaderMap, kind: WarningKind, subject: &str) {
    let text = match headers.get_all(PONENS_WARNING).iter().count() {
        ..MOST_WARNINGS => format!("{}: {}: {}", kind.name, printable(subject), kind.message),
        MOST_WARNINGS => "more-warnings: the rest are left out".into(),
        _ => return,
    };
    if let Ok(value) = HeaderValue::try_from(text) {
        headers.append(PONENS_WARNING, value);
    }
}

fn printable(subject: &str) -> String {
    let mut text = String::new();
    for character in subject.chars() {
        if text.len() >= MOST_SUBJECT_BYTES {
            return text + "...";
        }
        text.extend(utf8_percent_encode(character.encode_utf8(&mut [0; 4]), CONTROLS));
    }
    text
}
