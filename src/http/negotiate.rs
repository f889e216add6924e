//! Media types: what a request's body is, and what its reply should be.

use super::call::Call;
use super::problem::{Outcome, Problem};
use crate::formats::Format;
use axum::http::{HeaderMap, StatusCode, header};

/// A media type in lower case, and its parameters.
pub struct MediaType<'a> {
    pub name: String,
    parameters: &'a str,
}

impl<'a> MediaType<'a> {
    pub fn parse(text: &'a str) -> Self {
        let (name, parameters) = text.split_once(';').unwrap_or((text, ""));
        Self { name: name.trim().to_ascii_lowercase(), parameters }
    }

    /// The type of the body; its name is empty if there is none.
    pub fn of_body(headers: &'a HeaderMap) -> Self {
        Self::parse(
            headers
                .get(header::CONTENT_TYPE)
                .and_then(|value| value.to_str().ok())
                .unwrap_or_default(),
        )
    }

    pub fn parameter(&self, name: &str) -> Option<&'a str> {
        let pairs = self.parameters.split(';').filter_map(|pair| pair.split_once('='));
        pairs
            .into_iter()
            .find(|pair| pair.0.trim().eq_ignore_ascii_case(name))
            .map(|pair| pair.1.trim().trim_matches('"'))
    }

    /// The RDF syntax, or `None` for the types that say nothing about it.
    pub fn rdf_format(&self) -> Outcome<Option<Format>> {
        const GENERIC: [&str; 15] = [
            "",
            "*/*",
            "text/plain",
            "application/octet-stream",
            "application/x-www-form-urlencoded",
            "application/xml",
            "text/xml",
            "application/json",
            "application/gzip",
            "application/x-gzip",
            "application/zstd",
            "application/x-bzip2",
            "application/x-bzip",
            // What browsers and systems guess for `.owl` files, whichever syntax they are in.
            "application/owl+xml",
            "binary/octet-stream",
        ];
        match Format::from_media_type(&self.name) {
            None if !GENERIC.contains(&self.name.as_str()) => {
                let known = Format::ALL.map(|format| format.media_types()[0]).join(", ");
                Err(Problem::new(
                    StatusCode::UNSUPPORTED_MEDIA_TYPE,
                    format!("the type {:?} is not supported; send one of {known}", self.name),
                ))
            }
            format => Ok(format),
        }
    }
}

/// A reply that a route can give, under each media type that names it.
pub type Offer<T> = (T, &'static [&'static str]);

pub fn rdf_offers<T>(first: Format, wrap: impl Fn(Format) -> T) -> Vec<Offer<T>> {
    let others = Format::ALL.into_iter().filter(|&format| format != first);
    let mut offers: Vec<_> = [first]
        .into_iter()
        .chain(others)
        .map(|format| (wrap(format), format.media_types()))
        .collect();
    offers.extend([
        (wrap(Format::NTriples), &["text/plain"][..]),
        (wrap(Format::RdfXml), &["application/xml"]),
    ]);
    offers
}

/// What a value of `format` may mean, best first.
fn media_types(format: &str) -> Vec<&str> {
    match format.to_ascii_lowercase().as_str() {
        "json" => {
            vec!["application/sparql-results+json", "application/json", "application/ld+json"]
        }
        "xml" | "rdf" | "rdfxml" => vec!["application/sparql-results+xml", "application/rdf+xml"],
        "csv" => vec!["text/csv"],
        "tsv" => vec!["text/tab-separated-values"],
        "text" => vec!["text/plain"],
        "turtle" | "ttl" | "n3" => vec!["text/turtle"],
        "ntriples" | "nt" => vec!["application/n-triples"],
        "nquads" | "nq" => vec!["application/n-quads"],
        "trig" => vec!["application/trig"],
        "jsonld" | "json-ld" => vec!["application/ld+json"],
        _ => vec![format],
    }
}

/// The offer that `Accept` weighs highest, and the type to send it as. Between equals, a type that is
/// named beats a wildcard, and then the earlier offer wins.
pub fn choose<T: Copy>(call: &Call, offers: &[Offer<T>]) -> Outcome<(T, &'static str)> {
    let accepted =
        call.head.headers.get(header::ACCEPT).map_or(&b"*/*"[..], |value| value.as_bytes());
    // Most programs ask for just the first offer, or for anything.
    if let Some((offer, [name, ..])) = offers.first()
        && call.head.headers.get_all(header::ACCEPT).iter().nth(1).is_none()
        && (accepted == name.as_bytes()
            || accepted == b"*/*"
                && call.params.all("format").chain(call.params.all("output")).next().is_none())
    {
        return Ok((*offer, name));
    }
    let values = call
        .head
        .headers
        .get_all(header::ACCEPT)
        .into_iter()
        .filter_map(|value| value.to_str().ok());
    let mut ranges: Vec<MediaType<'_>> = values
        .flat_map(|value| value.split(','))
        .map(MediaType::parse)
        .filter(|range| !range.name.is_empty())
        .collect();
    // A link cannot set `Accept`, and some clients name the format in a parameter instead.
    if ranges.iter().all(|range| range.name == "*/*") || ranges[0].name == "text/html" {
        let named = call
            .params
            .all("format")
            .chain(call.params.all("output"))
            .flat_map(media_types)
            .map(MediaType::parse);
        let offered: Vec<_> = named
            .filter(|range| offers.iter().any(|offer| offer.1.contains(&range.name.as_str())))
            .take(1)
            .collect();
        if !offered.is_empty() {
            ranges = offered;
        } else if ranges.is_empty() {
            ranges.push(MediaType::parse("*/*"));
        }
    }
    let score = |name: &str, is_alias: bool| {
        let closeness = |range: &MediaType<'_>| match range.name.strip_suffix('*') {
            None => (range.name == name).then_some(2),
            Some(_) if is_alias => None,
            Some("*/" | "") => Some(0),
            Some(kind) => name.starts_with(kind).then_some(1),
        };
        let (closeness, range) = ranges
            .iter()
            .filter_map(|range| Some((closeness(range)?, range)))
            .max_by_key(|found| found.0)?;
        let weight = range.parameter("q").and_then(|q| q.parse::<f32>().ok()).unwrap_or(1.0);
        (weight > 0.0).then_some(((weight * 1000.0) as u32, closeness, !is_alias))
    };
    let named = offers.iter().flat_map(|(offer, names)| {
        names.iter().enumerate().map(move |(place, name)| (*offer, *name, place > 0))
    });
    let best = named
        .filter_map(|(offer, name, is_alias)| Some((score(name, is_alias)?, (offer, name))))
        .rev()
        .max_by_key(|scored| scored.0);
    best.map(|scored| scored.1).ok_or_else(|| {
        let offered: Vec<&str> = offers.iter().map(|offer| offer.1[0]).collect();
        Problem::new(
            StatusCode::NOT_ACCEPTABLE,
            format!("no type in Accept can be given; this reply comes as {}", offered.join(", ")),
        )
    })
}
