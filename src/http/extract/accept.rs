//! Content negotiation (RFC 9110, section 12): which form a reply takes.

use super::media_type::MediaType;
use super::params::Params;
use crate::compile::WarningKind;
use crate::error::Result;
use crate::formats::Format;
use crate::http::problem::Problem;
use crate::http::reply::ReplyWriter;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use smallvec::SmallVec;
use std::convert::Infallible;

const IGNORED_FORMAT: WarningKind = WarningKind {
    name: "ignored-parameter",
    message: "this reply has no such format, or Accept asks for another",
};

/// A form that a route can give its reply.
pub struct Offer<T> {
    format: T,
    /// The first is the proper name. The others are aliases, which no wildcard matches.
    media_types: &'static [&'static str],
}

impl<T> Offer<T> {
    pub const fn new(format: T, media_types: &'static [&'static str]) -> Self {
        Self { format, media_types }
    }
}

/// An offer of each RDF syntax, with `preferred` first.
pub fn rdf_offers<T>(preferred: Format, wrap: impl Fn(Format) -> T) -> Vec<Offer<T>> {
    // There is room for the two below, and for one more of the caller's.
    let mut offers = Vec::with_capacity(Format::ALL.len() + 3);
    offers.push(Offer::new(wrap(preferred), preferred.media_types()));
    for format in Format::ALL {
        if format != preferred {
            offers.push(Offer::new(wrap(format), format.media_types()));
        }
    }
    offers.push(Offer::new(wrap(Format::NTriples), &["text/plain"]));
    offers.push(Offer::new(wrap(Format::RdfXml), &["application/xml"]));
    offers
}

/// The offer that was chosen, and the type to send it as.
pub struct Negotiated<T> {
    pub format: T,
    pub media_type: &'static str,
}

/// The `Accept` headers of a request.
pub struct Accept(SmallVec<[HeaderValue; 1]>);

impl<S: Sync> FromRequestParts<S> for Accept {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self(parts.headers.get_all(header::ACCEPT).iter().cloned().collect()))
    }
}

impl Accept {
    /// Gives the reply the type that the client prefers, and warns if `format` asks for another.
    pub fn negotiate<T: Copy>(
        &self,
        params: &Params,
        offers: &[Offer<T>],
        reply: &mut ReplyWriter,
    ) -> Result<Negotiated<T>, Problem> {
        let chosen = self.choose(params, offers)?;
        reply.set_negotiated_type(chosen.media_type);
        for name in ["format", "output"] {
            for format in params.all(name).filter(|format| !format.is_empty()) {
                if !names_offer(format, chosen.media_type, offers) {
                    reply.warn(IGNORED_FORMAT, &format!("{name}={format}"));
                }
            }
        }
        Ok(chosen)
    }

    /// The offer that the client prefers. Between equals, the earlier offer wins.
    fn choose<T: Copy>(
        &self,
        params: &Params,
        offers: &[Offer<T>],
    ) -> Result<Negotiated<T>, Problem> {
        if let Some(&Offer { format, media_types: &[media_type, ..] }) = offers.first()
            && self.plainly_takes(media_type, params)
        {
            return Ok(Negotiated { format, media_type });
        }
        let ranges = self.ranges(params, offers);
        let mut best: Option<(Preference, Negotiated<T>)> = None;
        for offer in offers {
            for (place, &media_type) in offer.media_types.iter().enumerate() {
                let is_proper_name = place == 0;
                let Some(preference) = preference(&ranges, media_type, is_proper_name) else {
                    continue;
                };
                if best.as_ref().is_none_or(|(highest, _)| preference > *highest) {
                    best = Some((preference, Negotiated { format: offer.format, media_type }));
                }
            }
        }
        match best {
            Some((_, negotiated)) => Ok(negotiated),
            None => Err(not_acceptable(offers)),
        }
    }

    /// Most programs ask for just the first offer, or for anything, and then nothing need be parsed.
    fn plainly_takes(&self, media_type: &str, params: &Params) -> bool {
        let accepted = match self.0.as_slice() {
            [] => b"*/*",
            [value] => value.as_bytes(),
            _ => return false,
        };
        if accepted == b"*/*" {
            return !params.has("format") && !params.has("output");
        }
        accepted == media_type.as_bytes()
    }

    /// The media ranges that the client asks for.
    fn ranges<'a, T>(&'a self, params: &'a Params, offers: &[Offer<T>]) -> Vec<MediaType<'a>> {
        let mut ranges = Vec::new();
        for text in self.0.iter().filter_map(|value| value.to_str().ok()) {
            let listed = text.split(',').map(MediaType::parse);
            ranges.extend(listed.filter(|range| !range.name.is_empty()));
        }
        if ranges.is_empty() {
            ranges.push(MediaType::parse("*/*"));
        }
        // A link cannot set `Accept`, and some clients name the format in a parameter instead.
        let takes_anything = ranges.iter().all(|range| range.name == "*/*");
        let is_from_browser = ranges[0].name == "text/html";
        if (takes_anything || is_from_browser)
            && let Some(named) = type_in_params(params, offers)
        {
            return vec![named];
        }
        ranges
    }
}

/// How closely a range names a type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Specificity {
    AnyType,
    AnySubtype,
    Exact,
}

/// How much a client wants a type. The fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Preference {
    /// The weight `q`, in thousandths.
    weight: u32,
    specificity: Specificity,
    is_proper_name: bool,
}

/// The most specific range that matches decides. `None` means that the type is not acceptable.
fn preference(
    ranges: &[MediaType<'_>],
    media_type: &str,
    is_proper_name: bool,
) -> Option<Preference> {
    let (specificity, range) = ranges
        .iter()
        .filter_map(|range| Some((specificity(range, media_type)?, range)))
        .max_by_key(|&(specificity, _)| specificity)?;
    if !is_proper_name && specificity != Specificity::Exact {
        return None;
    }
    let weight = range.parameter("q").and_then(|q| q.parse::<f32>().ok()).unwrap_or(1.0);
    if weight > 0.0 {
        Some(Preference { weight: (weight * 1000.0) as u32, specificity, is_proper_name })
    } else {
        None
    }
}

fn specificity(range: &MediaType<'_>, media_type: &str) -> Option<Specificity> {
    match range.name.strip_suffix('*') {
        None if range.name == media_type => Some(Specificity::Exact),
        Some("*/" | "") => Some(Specificity::AnyType),
        Some(start) if media_type.starts_with(start) => Some(Specificity::AnySubtype),
        _ => None,
    }
}

/// The first type on offer that the parameter `format` or `output` names.
fn type_in_params<'a, T>(params: &'a Params, offers: &[Offer<T>]) -> Option<MediaType<'a>> {
    for format in params.all("format").chain(params.all("output")) {
        for text in types_of_format(format) {
            let named = MediaType::parse(text);
            if offers.iter().any(|offer| offer.media_types.contains(&named.name.as_str())) {
                return Some(named);
            }
        }
    }
    None
}

/// Whether a value of `format` names the offer that has this type.
fn names_offer<T>(format: &str, media_type: &str, offers: &[Offer<T>]) -> bool {
    let Some(offer) = offers.iter().find(|offer| offer.media_types.contains(&media_type)) else {
        return false;
    };
    let mut named = types_of_format(format).into_iter().map(MediaType::parse);
    named.any(|named| offer.media_types.contains(&named.name.as_str()))
}

/// What a value of `format` may mean, best first.
fn types_of_format(format: &str) -> Vec<&str> {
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

fn not_acceptable<T>(offers: &[Offer<T>]) -> Problem {
    let offered: Vec<&str> = offers.iter().map(|offer| offer.media_types[0]).collect();
    Problem::new(
        StatusCode::NOT_ACCEPTABLE,
        format!("no type in Accept can be given; this reply comes as {}", offered.join(", ")),
    )
}
