//! The web console: the files of `console/`, embedded, and the example data that it offers.

use super::call::Call;
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use axum::http::StatusCode;
use std::io::Write;

/// Nothing inline, nothing from elsewhere, and no way to turn a string into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../console/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files! {
    "index.html" "style.css" "icon.svg" "api.js" "browse.js" "data.js" "dom.js" "editor.js" "feed.js" "hierarchy.js"
    "main.js" "overview.js" "proof.js" "query.js" "report.js" "rule-names.js" "rules.js" "terms.js"
};
const EXAMPLE: (&str, &str) = (
    "example.ttl",
    concat!(
        include_str!("../../ontologies/univ-bench.ttl"),
        include_str!("../../ontologies/example.ttl")
    ),
);

pub fn get(call: &mut Call, reply: &mut Reply) -> Outcome {
    let name = call.head.path().strip_prefix("/console/").unwrap_or("index.html");
    let file = FILES.iter().chain([&EXAMPLE]).find(|file| file.0 == name);
    let (_, text) = file.ok_or_else(|| {
        Problem::new(StatusCode::NOT_FOUND, format!("the console has no file {name:?}"))
    })?;
    reply.media_type(match name.rsplit('.').next() {
        Some("html") => "text/html",
        Some("css") => "text/css",
        Some("js") => "text/javascript",
        Some("svg") => "image/svg+xml",
        _ => "text/turtle",
    });
    reply.header("content-security-policy", POLICY);
    reply.header("cache-control", "no-cache");
    Ok(reply.write_all(text.as_bytes())?)
}
