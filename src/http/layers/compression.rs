//! Compresses large replies, if the client allows.

use axum::http::{Extensions, HeaderMap, StatusCode, Version, header};
use tower_http::compression::predicate::{NotForContentType, Predicate};
use tower_http::compression::{CompressionLayer, CompressionLevel};

/// A shorter reply is not worth compressing.
const COMPRESSED_FROM: u64 = 4096;

pub fn compression() -> CompressionLayer<impl Predicate + Send + 'static> {
    // A compressor would hold back the events of the feed.
    let is_worthwhile = is_large.and(NotForContentType::SSE);
    CompressionLayer::new().quality(CompressionLevel::Fastest).compress_when(is_worthwhile)
}

/// This goes by `Content-Length`, which the router sets on every reply that is not streamed. The body
/// would mislead: the router has emptied it for `HEAD`, which must have the headers of `GET`.
fn is_large(_: StatusCode, _: Version, headers: &HeaderMap, _: &Extensions) -> bool {
    let Some(length) = headers.get(header::CONTENT_LENGTH) else { return true };
    let length = length.to_str().ok().and_then(|text| text.parse::<u64>().ok());
    length.is_some_and(|length| length >= COMPRESSED_FROM)
}
