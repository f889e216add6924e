//! The connection between the server and a worker: a handshake, then requests and replies in turn.
//!
//! The worker sends its release and a random challenge, and the server proves that it knows the
//! token without sending it. What follows is neither encrypted nor signed.

use super::tcp::{SILENCE, dial, keep_alive};
use hmac::{Hmac, KeyInit, Mac};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::Sha256;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::net::TcpStream;

const GREETING: &str = concat!("ponens worker ", env!("CARGO_PKG_VERSION"));
const GREETING_BYTES: usize = 64;
const CHALLENGE_BYTES: usize = 32;
const PROOF_BYTES: usize = 32;
const BUFFER_BYTES: usize = 1 << 16;

// The byte with which a worker ends the handshake.
const REFUSED: u8 = 0;
const ADMITTED: u8 = 1;

/// The hash of the cluster's token, if it has one.
#[derive(Clone, Copy, Default)]
pub struct Secret(pub Option<[u8; 32]>);

impl Secret {
    fn proof(self, challenge: &[u8]) -> io::Result<Hmac<Sha256>> {
        let key = self.0.unwrap_or_default();
        let hmac = Hmac::<Sha256>::new_from_slice(&key).map_err(io::Error::other)?;
        Ok(hmac.chain_update(challenge))
    }

    /// A worker without a token admits every server.
    fn admits(self, challenge: &[u8], proof: &[u8]) -> io::Result<bool> {
        Ok(self.0.is_none() || self.proof(challenge)?.verify_slice(proof).is_ok())
    }
}

fn padded_greeting() -> Vec<u8> {
    format!("{GREETING:GREETING_BYTES$}").into_bytes()
}

fn denied(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::PermissionDenied, cause)
}

pub struct WireConnection {
    input: BufReader<TcpStream>,
}

impl WireConnection {
    /// The server's side of the handshake.
    pub fn open(address: &str, secret: Secret) -> io::Result<Self> {
        let mut connection = Self::new(dial(address)?)?;
        let greeting: [u8; GREETING_BYTES] = connection.read_bytes()?;
        if greeting[..] != padded_greeting() {
            return Err(io::Error::other(format!("it is not a {GREETING}")));
        }
        let challenge: [u8; CHALLENGE_BYTES] = connection.read_bytes()?;
        let proof = secret.proof(&challenge)?.finalize().into_bytes();
        connection.stream().write_all(&proof)?;
        match connection.read_bytes()? {
            [ADMITTED] => Ok(connection),
            _ => Err(denied("it refuses this server's --cluster-token")),
        }
    }

    /// The worker's side of the handshake. Nothing is decoded before the server has proved itself.
    pub fn accept(stream: TcpStream, secret: Secret) -> io::Result<Self> {
        let mut connection = Self::new(stream)?;
        let mut challenge = [0; CHALLENGE_BYTES];
        getrandom::fill(&mut challenge).map_err(|error| io::Error::other(error.to_string()))?;
        connection.stream().write_all(&[&padded_greeting()[..], &challenge].concat())?;
        let proof: [u8; PROOF_BYTES] = connection.read_bytes()?;
        if !secret.admits(&challenge, &proof)? {
            connection.stream().write_all(&[REFUSED])?;
            return Err(denied("a server brought a wrong token"));
        }
        connection.stream().write_all(&[ADMITTED])?;
        // A server may have nothing to ask for a long time.
        connection.stream().set_read_timeout(None)?;
        Ok(connection)
    }

    pub fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, self.stream());
        bincode::serialize_into(&mut out, message).map_err(io::Error::other)?;
        out.flush()
    }

    pub fn receive<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        bincode::deserialize_from(&mut self.input).map_err(io::Error::other)
    }

    fn new(stream: TcpStream) -> io::Result<Self> {
        keep_alive(&stream)?;
        stream.set_read_timeout(Some(SILENCE))?;
        Ok(Self { input: BufReader::with_capacity(BUFFER_BYTES, stream) })
    }

    fn stream(&self) -> &TcpStream {
        self.input.get_ref()
    }

    fn read_bytes<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}
