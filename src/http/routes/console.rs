//! The web console: the files of `console/`, embedded, and the example data that it offers.

use crate::error::Result;
use crate::http::problem::Problem;
use crate::http::reply::content_type;
use axum::http::{HeaderValue, Uri, header};
use axum::response::IntoResponse;

/// Nothing inline, nothing from elsewhere, and no way to turn a string into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../../console/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files! {
    "index.html" "style.css" "icon.svg" "api.js" "browse.js" "data.js" "dom.js" "editor.js" "feed.js" "hierarchy.js"
    "main.js" "overview.js" "proof.js" "query.js" "report.js" "rule-names.js" "rules.js" "terms.js"
};
const EXAMPLE: (&str, &str) = (
    "example.ttl",
    concat!(
        include_str!("../../../ontologies/univ-bench.ttl"),
        include_str!("../../../ontologies/example.ttl")
    ),
);

pub async fn get(uri: Uri) -> Result<impl IntoResponse, Problem> {
    let name = uri.path().strip_prefix("/console/").unwrap_or("index.html");
    let Some(&(_, text)) = FILES.iter().chain([&EXAMPLE]).find(|(file, _)| *file == name) else {
        return Err(Problem::not_found(format!("the console has no file {name:?}")));
    };
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html",
        Some("css") => "text/css",
        Some("js") => "text/javascript",
        Some("svg") => "image/svg+xml",
        _ => "text/turtle",
    };
    let headers = [
        (header::CONTENT_TYPE, content_type(media_type)),
        (header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY)),
        (header::CACHE_CONTROL, HeaderValue::from_static("no-cache")),
    ];
    Ok((headers, text))
}
