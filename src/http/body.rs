//! A request's body as a blocking reader.

use crate::error::{Error, ErrorKind, Result};
use crate::formats::too_large;
use axum::body::{Body, BodyDataStream, HttpBody};
use bytes::{Buf, Bytes};
use futures_util::StreamExt;
use multer::{Constraints, Multipart, SizeLimit};
use std::io::{self, Read};
use std::time::Duration;
use tokio::runtime::Handle;
use tokio::time::timeout;

/// How long a client may send or take nothing before it is given up on.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A field of a form with one of these names is not data.
const PARAMETERS: [&str; 6] =
    ["graph", "default", "dry-run", "require-consistent", "base", "lenient"];

#[derive(Default)]
pub struct BodyReader {
    /// What has not arrived yet, and the runtime that brings it.
    stream: Option<(BodyDataStream, Handle)>,
    ready: Bytes,
}

impl BodyReader {
    pub fn new(body: Body) -> Self {
        Self {
            stream: (!body.is_end_stream()).then(|| (body.into_data_stream(), Handle::current())),
            ready: Bytes::new(),
        }
    }

    /// Makes these the next bytes to be read.
    pub fn put_back(&mut self, bytes: Bytes) {
        self.ready = bytes;
    }

    /// The parts of `multipart/form-data`, each with its type and file name, to be read in turn.
    pub fn parts(
        &mut self,
        boundary: &str,
        max_bytes: u64,
    ) -> impl Iterator<Item = Result<(String, Option<String>, Self), Error>> + use<> {
        let (stream, runtime) = self
            .stream
            .take()
            .unwrap_or_else(|| (Body::empty().into_data_stream(), Handle::current()));
        let limits = Constraints::new().size_limit(SizeLimit::new().whole_stream(max_bytes));
        let mut parts = Multipart::with_constraints(stream, boundary, limits);
        std::iter::from_fn(move || {
            match runtime.block_on(async { timeout(PATIENCE, parts.next_field()).await }) {
                Ok(Ok(Some(part)))
                    if part.file_name().is_none()
                        && part.name().is_some_and(|name| PARAMETERS.contains(&name)) =>
                {
                    Some(Err(Error::input(format!(
                        "give {} in the URL, not in the form",
                        part.name()?
                    ))))
                }
                Ok(Ok(part)) => part.map(|part| {
                    let media_type =
                        part.content_type().map(ToString::to_string).unwrap_or_default();
                    Ok((
                        media_type,
                        part.file_name().map(String::from),
                        Self::new(Body::from_stream(part)),
                    ))
                }),
                Ok(Err(multer::Error::StreamSizeExceeded { limit })) => Some(Err(too_large(limit))),
                Ok(Err(error)) => Some(Err(Error::input(format!("bad multipart body: {error}")))),
                Err(_) => Some(Err(silence())),
            }
        })
    }
}

fn silence() -> Error {
    Error::new(ErrorKind::Interrupted, format!("the client sent nothing for {PATIENCE:?}"))
}

impl Read for BodyReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() {
            let Some((mut stream, runtime)) = self.stream.take() else { return Ok(0) };
            match runtime.block_on(async { timeout(PATIENCE, stream.next()).await }) {
                Ok(Some(Ok(bytes))) => (self.ready, self.stream) = (bytes, Some((stream, runtime))),
                Ok(None) => {}
                Ok(Some(Err(error))) => {
                    return Err(Error::input(format!("the body could not be read: {error}")).into());
                }
                Err(_) => return Err(silence().into()),
            }
        }
        let len = out.len().min(self.ready.len());
        self.ready.copy_to_slice(&mut out[..len]);
        Ok(len)
    }
}

/// Many clients read no reply until they have sent everything, and would see a reset connection in
/// place of the error. So what is left of a refused body is discarded, for a while.
impl Drop for BodyReader {
    fn drop(&mut self) {
        if let Some((mut stream, runtime)) = self.stream.take() {
            runtime.spawn(async move {
                timeout(PATIENCE / 2, async { while let Some(Ok(_)) = stream.next().await {} })
                    .await
            });
        }
    }
}
