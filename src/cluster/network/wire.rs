//! The connection between the server and a worker: after the handshake, requests and replies in turn.

use super::handshake::{self, Secret, WorkerPort};
use super::tcp::{SILENCE, dial, keep_alive};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::{self, BufReader, BufWriter, Write};
use std::net::TcpStream;

const BUFFER_BYTES: usize = 1 << 16;

pub struct WireConnection {
    input: BufReader<TcpStream>,
}

impl WireConnection {
    /// The server's end.
    pub fn open(address: &str, secret: Secret) -> io::Result<Self> {
        let stream = dial(address)?;
        keep_alive(&stream)?;
        stream.set_read_timeout(Some(SILENCE))?;
        handshake::call(&stream, WorkerPort::ForServer, secret, &[])?;
        Ok(Self::after_handshake(stream))
    }

    pub fn after_handshake(stream: TcpStream) -> Self {
        Self { input: BufReader::with_capacity(BUFFER_BYTES, stream) }
    }

    pub fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, self.input.get_ref());
        bincode::serialize_into(&mut out, message).map_err(io::Error::other)?;
        out.flush()
    }

    pub fn receive<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        bincode::deserialize_from(&mut self.input).map_err(io::Error::other)
    }
}
