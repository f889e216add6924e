//! A body as a blocking reader, so that an upload is parsed while it arrives and is never held whole.

use crate::error::{Error, ErrorKind, Result};
use crate::http::state::PATIENCE;
use axum::body::{Body, BodyDataStream};
use bytes::{Buf, Bytes};
use futures_util::StreamExt;
use std::io::{self, Read};
use tokio::runtime::Handle;

pub struct BodyReader {
    /// What has not arrived yet. It is `None` after the end, and after a failure.
    arriving: Option<BodyDataStream>,
    arrived: Bytes,
    /// The parsers read from threads of their own, which know no runtime.
    runtime: Handle,
}

impl BodyReader {
    pub fn new(body: Body) -> Self {
        Self {
            arriving: Some(body.into_data_stream()),
            arrived: Bytes::new(),
            runtime: Handle::current(),
        }
    }
}

impl Read for BodyReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.arrived.is_empty() {
            let Some(mut arriving) = self.arriving.take() else { return Ok(0) };
            match wait_for_client(&self.runtime, arriving.next())? {
                Some(Ok(bytes)) => {
                    self.arrived = bytes;
                    self.arriving = Some(arriving);
                }
                Some(Err(error)) => {
                    return Err(Error::input(format!("the body could not be read: {error}")).into());
                }
                None => return Ok(0),
            }
        }
        let len = out.len().min(self.arrived.len());
        self.arrived.copy_to_slice(&mut out[..len]);
        Ok(len)
    }
}

/// Blocks until more of a body has come, or the client has been silent for too long.
pub fn wait_for_client<T>(runtime: &Handle, more: impl Future<Output = T>) -> Result<T, Error> {
    // The timer must be made inside the runtime.
    runtime.block_on(async { tokio::time::timeout(PATIENCE, more).await }).map_err(|_| {
        Error::new(ErrorKind::Interrupted, format!("the client sent nothing for {PATIENCE:?}"))
    })
}
