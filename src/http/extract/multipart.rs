//! The files of a `multipart/form-data` body (RFC 7578), as RDF documents.

use super::body_reader::{BodyReader, wait_for_client};
use super::media_type::MediaType;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{self, Document, Format, ParseOptions};
use crate::http::problem::Problem;
use axum::body::Body;
use multer::{Constraints, Field, Multipart, SizeLimit};
use std::sync::atomic::Ordering::Relaxed;
use tokio::runtime::Handle;

/// A field of a form with one of these names is not data.
const PARAMETERS: [&str; 6] =
    ["graph", "default", "dry-run", "require-consistent", "base", "lenient"];

/// A document takes a kilobyte or two however short it is. So a form may have this many, and one more for
/// each `BYTES_PER_PART` of their texts.
const FREE_PARTS: u64 = 10_000;
const BYTES_PER_PART: u64 = 128;

/// Reads each part in turn, and blocks meanwhile. The limit on size holds for all parts together.
pub fn read_documents(
    body: Body,
    boundary: &str,
    options: &ParseOptions,
) -> Result<Vec<Document>, Problem> {
    let limits = Constraints::new().size_limit(SizeLimit::new().whole_stream(options.max_bytes));
    let mut form = Multipart::with_constraints(body.into_data_stream(), boundary, limits);
    let mut documents = Vec::new();
    loop {
        if documents.len() as u64 > FREE_PARTS + options.used_bytes.load(Relaxed) / BYTES_PER_PART {
            let message = format!(
                "the form has more parts than the limit of {FREE_PARTS}, plus one for each {BYTES_PER_PART} bytes; join them into fewer files"
            );
            return Err(Error::new(ErrorKind::TooLarge, message).into());
        }
        match wait_for_client(&Handle::current(), form.next_field())? {
            Ok(Some(part)) => documents.push(read_part(part, options)?),
            Ok(None) => return Ok(documents),
            Err(multer::Error::StreamSizeExceeded { limit }) => {
                return Err(formats::too_large(limit).into());
            }
            Err(error) => return Err(Problem::bad_request(format!("bad multipart body: {error}"))),
        }
    }
}

fn read_part(part: Field<'static>, options: &ParseOptions) -> Result<Document, Problem> {
    if part.file_name().is_none()
        && let Some(name) = part.name()
        && PARAMETERS.contains(&name)
    {
        return Err(Problem::bad_request(format!("give {name} in the URL, not in the form")));
    }
    let file_name = part.file_name().unwrap_or_default().to_owned();
    let content_type = part.content_type().map(ToString::to_string).unwrap_or_default();
    let media_type = MediaType::parse(&content_type);
    // Browsers and curl guess a file's type, and often badly, so its name goes first.
    let format = match Format::from_path(file_name.as_ref()) {
        Some(format) => Some(format),
        None => media_type.rdf_format()?,
    };
    let charset = media_type.parameter("charset").map(String::from);
    let options = ParseOptions { format, charset, ..options.clone() };
    let document = formats::read(BodyReader::new(Body::from_stream(part)), &options);
    let name = format!("{file_name:?}");
    Ok(document.map_err(|error| error.within(&name))?.named(&name))
}
