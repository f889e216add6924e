//! Reads RDF/XML.

use super::guard::GuardedInput;
use super::library::{library_parser, parse_document};
use super::tracked::TrackedInput;
use super::xml_entities::XmlEntities;
use super::xml_input::Normalised;
use crate::error::Result;
use crate::formats::document::Document;
use crate::formats::format::Format;
use crate::formats::read::options::ParseOptions;
use std::io::Read;

pub fn read_rdf_xml(text: impl Read, options: &ParseOptions) -> Result<Document> {
    let parser = library_parser(Format::RdfXml, options)?;
    let mut text = TrackedInput::new(text);
    let mut entities = XmlEntities::new(options.max_bytes);
    let guarded = GuardedInput { input: Normalised::new(&mut text), guard: &mut entities };
    parse_document(parser, guarded).map_err(|error| text.locate(error))
}
