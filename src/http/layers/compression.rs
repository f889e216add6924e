//! Compresses large replies, if the client allows.

use crate::error::Result;
use crate::http::problem::Problem;
use axum::body::Body;
use axum::http::{
    Extensions, HeaderMap, HeaderValue, Request, Response, StatusCode, Version, header,
};
use futures_util::{FutureExt, future};
use std::convert::Infallible;
use tower::{Layer, ServiceExt, service_fn};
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

/// The compressor makes a 406 of any reply whose encoding cannot be agreed on, but only once the work
/// is done. So it is asked beforehand, about a reply that costs nothing.
pub fn require_acceptable_encoding(headers: &HeaderMap) -> Result<(), Problem> {
    let accepted = headers.get_all(header::ACCEPT_ENCODING);
    // Only a weight can rule out a reply that is not compressed.
    if !accepted.iter().any(|value| value.as_bytes().contains(&b'=')) {
        return Ok(());
    }
    let mut trial = Request::new(());
    for value in accepted {
        trial.headers_mut().append(header::ACCEPT_ENCODING, value.clone());
    }
    let empty = service_fn(|_| future::ok::<_, Infallible>(Response::new(Body::empty())));

    match compression().layer(empty).oneshot(trial).now_or_never() {
        Some(Ok(reply)) if reply.status() == StatusCode::NOT_ACCEPTABLE => Err(Problem::new(
            StatusCode::NOT_ACCEPTABLE,
            "Accept-Encoding rules out every encoding that a reply can have; allow identity, gzip or zstd",
        )),
        _ => Ok(()),
    }
}

/// A compressed reply has other bytes, and so needs another `ETag`. It gets `+` and its encoding at the end.
pub fn tag_with_encoding<B>(mut response: Response<B>) -> Response<B> {
    let headers = response.headers_mut();
    if let Some(encoding) = headers.get(header::CONTENT_ENCODING)
        && let Some(open) =
            headers.get(header::ETAG).and_then(|tag| tag.as_bytes().strip_suffix(b"\""))
        && let Ok(tag) = HeaderValue::try_from([open, b"+", encoding.as_bytes(), b"\""].concat())
    {
        headers.insert(header::ETAG, tag);
    }
    response
}
