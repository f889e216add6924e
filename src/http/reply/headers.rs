//! The names and values of the headers that replies carry.

use axum::http::{HeaderName, HeaderValue};
use std::time::Duration;

pub const PONENS_DERIVED: HeaderName = HeaderName::from_static("ponens-derived");
pub const PONENS_STRATEGY: HeaderName = HeaderName::from_static("ponens-strategy");
pub const PONENS_VERSION: HeaderName = HeaderName::from_static("ponens-version");
pub const SERVER_TIMING: HeaderName = HeaderName::from_static("server-timing");

/// The value of `Content-Type`. A type of text is sent with its charset.
pub fn content_type(media_type: &'static str) -> HeaderValue {
    if media_type.starts_with("text/") {
        ascii([media_type, "; charset=utf-8"].concat())
    } else {
        HeaderValue::from_static(media_type)
    }
}

/// The value of `Server-Timing`, which is in milliseconds.
pub fn server_timing(elapsed: Duration) -> HeaderValue {
    let (millis, micros) = (elapsed.as_millis() as u64, elapsed.subsec_micros() % 1000);
    ascii(format!("total;dur={millis}.{micros:03}"))
}

/// No part of the text comes from a request, so it is always a valid value.
pub fn ascii(text: String) -> HeaderValue {
    HeaderValue::try_from(text).unwrap_or(HeaderValue::from_static(""))
}
