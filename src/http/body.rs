//! A request's body as a blocking reader.

use crate::error::{Error, ErrorKind};
use axum::body::{Body, BodyDataStream, HttpBody};
use bytes::{Buf, Bytes};
use futures_util::StreamExt;
use std::io::{self, Read};
use std::time::Duration;
use tokio::runtime::Handle;
use tokio::time::timeout;

/// How long a client may send or take nothing before it is given up on.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub struct BodyReader {
    stream: Option<BodyDataStream>,
    ready: Bytes,
    runtime: Handle,
}

impl BodyReader {
    pub fn new(body: Body) -> Self {
        Self {
            stream: (!body.is_end_stream()).then(|| body.into_data_stream()),
            ready: Bytes::new(),
            runtime: Handle::current(),
        }
    }
}

impl Read for BodyReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() {
            let Some(mut stream) = self.stream.take() else { return Ok(0) };
            match self.runtime.block_on(async { timeout(PATIENCE, stream.next()).await }) {
                Ok(Some(Ok(bytes))) => (self.ready, self.stream) = (bytes, Some(stream)),
                Ok(None) => {}
                Ok(Some(Err(error))) => {
                    return Err(Error::input(format!("the body could not be read: {error}")).into());
                }
                Err(_) => {
                    return Err(Error::new(
                        ErrorKind::Interrupted,
                        format!("the client sent nothing for {PATIENCE:?}"),
                    )
                    .into());
                }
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
        if let Some(mut stream) = self.stream.take() {
            self.runtime.spawn(async move {
                timeout(PATIENCE / 2, async { while let Some(Ok(_)) = stream.next().await {} })
                    .await
            });
        }
    }
}
