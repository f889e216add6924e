//! A media type or media range, as in `Content-Type` and `Accept`.

use crate::error::Result;
use crate::formats::Format;
use crate::http::problem::Problem;

/// The types that say nothing about which RDF syntax a body is in.
const GENERIC_TYPES: [&str; 15] = [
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

pub struct MediaType<'a> {
    /// The type and subtype, in lower case.
    pub name: String,
    parameters: &'a str,
}

impl<'a> MediaType<'a> {
    pub fn parse(text: &'a str) -> Self {
        let (name, parameters) = text.split_once(';').unwrap_or((text, ""));
        Self { name: name.trim().to_ascii_lowercase(), parameters }
    }

    pub fn parameter(&self, name: &str) -> Option<&'a str> {
        for parameter in self.parameters.split(';') {
            if let Some((given, value)) = parameter.split_once('=')
                && given.trim().eq_ignore_ascii_case(name)
            {
                return Some(value.trim().trim_matches('"'));
            }
        }
        None
    }

    /// The RDF syntax, or `None` if it is to be detected.
    pub fn rdf_format(&self) -> Result<Option<Format>, Problem> {
        let format = Format::from_media_type(&self.name);
        if format.is_some() || GENERIC_TYPES.contains(&self.name.as_str()) {
            return Ok(format);
        }
        let known = Format::ALL.map(|format| format.media_types()[0]).join(", ");
        Err(Problem::unsupported_media_type(format!(
            "the type {:?} is not supported; send one of {known}",
            self.name
        )))
    }
}
