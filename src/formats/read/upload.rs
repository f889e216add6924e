//! Reads one upload, of any format, into a [`Document`].

use super::decode::{DecodedText, decode_upload};
use super::detect::{DetectedSyntax, detect_syntax};
use super::json_ld::read_json_ld;
use super::options::ParseOptions;
use super::turtle::{Dialect, read_in_parallel};
use super::xml::read_rdf_xml;
use crate::error::{Error, Result};
use crate::formats::document::Document;
use crate::formats::format::Format;
use oxiri::Iri;
use std::io::Read;

pub fn read(input: impl Read + Send, options: &ParseOptions) -> Result<Document> {
    if let Some(base) = &options.base
        && let Err(error) = Iri::parse(base.as_str())
    {
        return Err(Error::input(format!("the base {base:?} is not an absolute IRI: {error}")));
    }
    let DecodedText { head, text } = decode_upload(input, options)?;
    let detected = detect_syntax(&head)?;
    let format = options.format.unwrap_or(detected.format());
    let document = match format {
        // An empty body is an empty document, although it is neither XML nor JSON.
        _ if detected == DetectedSyntax::Empty => Ok(Document::default()),
        Format::RdfXml => read_rdf_xml(text, options),
        Format::JsonLd => read_json_ld(text, options),
        Format::Turtle | Format::TriG | Format::NTriples | Format::NQuads => {
            let may_be_n_quads = options.format.is_none() && detected == DetectedSyntax::Triples;
            read_in_parallel(text, Dialect { format, may_be_n_quads }, options)
        }
    };
    // A lenient parser takes a refusal for one more bad statement.
    options.expansion.check()?;
    let mut document =
        document.map_err(|error| name_the_format(error, options.format, detected))?;
    if document.has_no_triples() && document.prefixes.is_empty() && document.skipped.count == 0 {
        document.emptiness = Some(Error::input("there is no statement in it"));
    }
    Ok(document)
}

/// Says in a syntax error which format the text was read as, since that may be the real fault.
fn name_the_format(error: Error, declared: Option<Format>, detected: DetectedSyntax) -> Error {
    if error.position().is_none() {
        return error;
    }
    match declared {
        None => error.within(format_args!("bad {detected} (detected)")),
        Some(format) if detected.rules_out(format) => {
            error.within(format_args!("bad {format} (it looks like {detected})"))
        }
        Some(format) => error.within(format_args!("bad {format}")),
    }
}
