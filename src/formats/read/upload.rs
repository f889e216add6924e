//! Reads one upload, of any format, into a [`Document`].

use super::decode::{DecodedText, decode_upload};
use super::detect::{DetectedSyntax, detect_syntax};
use super::nested::{read_json_ld, read_rdf_xml};
use super::options::ParseOptions;
use super::turtle::read_in_parallel;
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
    // An empty body is an empty document, although it is neither XML nor JSON.
    if detected == DetectedSyntax::Empty {
        return Ok(Document::default());
    }
    let format = options.format.unwrap_or(detected.format());
    let document = match format {
        Format::RdfXml => read_rdf_xml(text, options),
        Format::JsonLd => read_json_ld(text, options),
        Format::Turtle | Format::TriG | Format::NTriples | Format::NQuads => {
            read_in_parallel(text, format, options)
        }
    };
    document.map_err(|error| name_the_format(error, options.format, detected))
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
