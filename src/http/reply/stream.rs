//! The channel that carries a large reply from a blocking thread to its connection.
//!
//! It holds only a few chunks, so a slow client slows the writer down and costs little memory. The end
//! is a message of its own. If the sender goes without it, the body fails and the connection is cut.

use crate::error::{Error, ErrorKind};
use axum::body::Body;
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use std::io;
use tokio::sync::mpsc;

const CHUNKS_IN_FLIGHT: usize = 4;

enum StreamMessage {
    Data(Bytes),
    End,
}

pub struct ChunkSender(mpsc::Sender<StreamMessage>);

pub struct ChunkReceiver(mpsc::Receiver<StreamMessage>);

pub fn channel() -> (ChunkSender, ChunkReceiver) {
    let (sender, receiver) = mpsc::channel(CHUNKS_IN_FLIGHT);
    (ChunkSender(sender), ChunkReceiver(receiver))
}

impl ChunkSender {
    pub fn send(&self, chunk: Vec<u8>) -> io::Result<()> {
        self.send_message(StreamMessage::Data(chunk.into()))
    }

    pub fn end(self) -> io::Result<()> {
        self.send_message(StreamMessage::End)
    }

    /// This waits no longer than the connection does, which gives up on a client that does not read.
    fn send_message(&self, message: StreamMessage) -> io::Result<()> {
        match self.0.blocking_send(message) {
            Ok(()) => Ok(()),
            Err(_) => Err(Error::new(ErrorKind::Interrupted, "the client stopped reading").into()),
        }
    }
}

impl ChunkReceiver {
    /// The body keeps `guard` until it has ended or the client has gone.
    pub fn into_body(self, guard: impl Send + 'static) -> Body {
        let chunks = stream::try_unfold((self.0, guard), |(mut receiver, guard)| async {
            match receiver.recv().await {
                Some(StreamMessage::Data(chunk)) => Ok(Some((chunk, (receiver, guard)))),
                Some(StreamMessage::End) => Ok(None),
                None => Err(io::Error::other("the reply was cut short")),
            }
        });
        // The compressor may ask for more after the end.
        Body::from_stream(chunks.fuse())
    }
}
