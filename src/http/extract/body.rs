//! The body of a request, with the headers that say how to read it.

use super::body_reader::BodyReader;
use super::database::RequestedDatabase;
use super::media_type::MediaType;
use super::multipart;
use super::params::Params;
use super::url::RequestUrl;
use crate::database::Database;
use crate::error::Result;
use crate::formats::{self, Document, ParseOptions};
use crate::http::problem::Problem;
use crate::http::state::{PATIENCE, ServerState, Settings};
use axum::body::Body;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::{HeaderValue, header};
use bytes::Bytes;
use std::convert::Infallible;
use std::io::{Cursor, Read};
use std::mem;

pub struct RequestBody {
    content: Content,
    content_type: Option<HeaderValue>,
    content_encoding: Option<HeaderValue>,
    database: &'static Database,
    settings: &'static Settings,
}

enum Content {
    /// It can be read once, and reading it blocks.
    Arriving(Body),
    /// It can be read any number of times, on any thread.
    Buffered(Bytes),
}

impl FromRequest<&'static ServerState> for RequestBody {
    type Rejection = Infallible;

    async fn from_request(
        request: Request,
        state: &&'static ServerState,
    ) -> Result<Self, Infallible> {
        let (mut parts, body) = request.into_parts();
        let RequestedDatabase(database) =
            RequestedDatabase::from_request_parts(&mut parts, state).await?;
        Ok(Self {
            content: Content::Arriving(body),
            content_type: parts.headers.remove(header::CONTENT_TYPE),
            content_encoding: parts.headers.remove(header::CONTENT_ENCODING),
            database,
            settings: &state.settings,
        })
    }
}

impl RequestBody {
    /// The type of the body. Its name is empty if there is none.
    pub fn media_type(&self) -> MediaType<'_> {
        let text = self.content_type.as_ref().and_then(|value| value.to_str().ok());
        MediaType::parse(text.unwrap_or_default())
    }

    /// Waits for the whole of a body that is known to have at most `max_bytes`.
    pub async fn buffer(&mut self, max_bytes: usize) -> Result<(), Problem> {
        let whole = axum::body::to_bytes(self.take_body(), max_bytes);
        let Ok(Ok(bytes)) = tokio::time::timeout(PATIENCE, whole).await else {
            return Err(Problem::bad_request("the body could not be read"));
        };
        self.content = Content::Buffered(bytes);
        Ok(())
    }

    /// The options for one reading of the body, with its charset and the limit on its size.
    pub fn parse_options(&self) -> ParseOptions {
        ParseOptions {
            charset: self.media_type().parameter("charset").map(String::from),
            max_bytes: self.settings.max_body,
            ..self.database.parse_options()
        }
    }

    /// The body, with its content encoding undone as far as the parsers do not tell it by its bytes.
    pub fn reader(&mut self) -> Result<Box<dyn Read + Send>, Problem> {
        let reader: Box<dyn Read + Send> = match &mut self.content {
            Content::Arriving(body) => Box::new(BodyReader::new(mem::take(body))),
            Content::Buffered(bytes) => Box::new(Cursor::new(bytes.clone())),
        };
        if self.is_deflated()? { Ok(formats::decompress("deflate", reader)?) } else { Ok(reader) }
    }

    /// Fails if the content encoding is not one that can be undone.
    fn is_deflated(&self) -> Result<bool, Problem> {
        let Some(encoding) = &self.content_encoding else { return Ok(false) };
        match String::from_utf8_lossy(encoding.as_bytes()).to_lowercase().as_str() {
            // Some clients put the charset here.
            "" | "identity" | "utf-8" | "gzip" | "x-gzip" | "zstd" | "bzip2" => Ok(false),
            "deflate" => Ok(true),
            other => Err(Problem::unsupported_media_type(format!(
                "the content encoding {other:?} is not one of gzip, zstd and deflate"
            ))),
        }
    }

    /// Parses the body as one RDF document, or as a form with any number of them. This blocks.
    pub fn into_documents(
        mut self,
        url: &RequestUrl,
        params: &Params,
    ) -> Result<Vec<Document>, Problem> {
        let media_type = self.media_type();
        let mut options = self.parse_options();
        let boundary = match media_type.name.as_str() {
            "multipart/form-data" => media_type.parameter("boundary").map(String::from),
            _ => None,
        };
        if boundary.is_none() {
            options.format = media_type.rdf_format()?;
        }
        options.base = Some(url.base(params)?);
        options.lenient = params.flag_or("lenient", self.settings.lenient)?;
        match boundary {
            Some(_) if self.is_deflated()? => Err(Problem::unsupported_media_type(
                "a form cannot have a content encoding; compress the files in it",
            )),
            Some(boundary) => multipart::read_documents(self.take_body(), &boundary, &options),
            None => Ok(vec![formats::read(self.reader()?, &options)?]),
        }
    }

    fn take_body(&mut self) -> Body {
        match &mut self.content {
            Content::Arriving(body) => mem::take(body),
            Content::Buffered(bytes) => Body::from(bytes.clone()),
        }
    }
}
