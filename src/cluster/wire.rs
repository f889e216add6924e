//! The connection between the server and a worker: a handshake, then requests and replies in turn.
//!
//! The worker sends its release and a random challenge, and the server proves that it knows the
//! token without sending it. What follows is neither encrypted nor signed.

use hmac::{Hmac, KeyInit, Mac};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::Sha256;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

/// A worker that is busy says so more often than this.
pub const SILENCE: Duration = Duration::from_secs(5);
pub const HEARTBEAT: Duration = Duration::from_millis(500);
const GREETING: &str = concat!("ponens worker ", env!("CARGO_PKG_VERSION"));
const CHALLENGE: usize = 32;

/// The hash of the cluster's token, if it has one.
#[derive(Clone, Copy, Default)]
pub struct Secret(pub Option<[u8; 32]>);

impl Secret {
    fn proof(self, challenge: &[u8]) -> io::Result<Hmac<Sha256>> {
        Ok(Hmac::new_from_slice(&self.0.unwrap_or_default())
            .map_err(io::Error::other)?
            .chain_update(challenge))
    }
}

fn greeting() -> Vec<u8> {
    format!("{GREETING:64}").into_bytes()
}

pub fn dial(address: &str) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("the name has no address"));
    for address in address.to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, SILENCE / 2));
    }
    outcome
}

/// Makes the system notice a peer that is cut off, even while nothing is being sent.
pub fn watch(stream: &TcpStream) -> io::Result<()> {
    let socket = socket2::SockRef::from(stream);
    socket.set_tcp_keepalive(
        &socket2::TcpKeepalive::new().with_time(SILENCE).with_interval(Duration::from_secs(1)),
    )?;
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(Some(4 * SILENCE))?;
    stream.set_nodelay(true)
}

pub struct Connection(BufReader<TcpStream>);

impl Connection {
    fn new(stream: TcpStream) -> io::Result<Self> {
        watch(&stream)?;
        stream.set_read_timeout(Some(SILENCE))?;
        Ok(Self(BufReader::with_capacity(1 << 16, stream)))
    }

    fn bytes<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.0.read_exact(&mut bytes).map(|()| bytes)
    }

    /// The server's side.
    pub fn open(address: &str, secret: Secret) -> io::Result<Self> {
        let mut connection = Self::new(dial(address)?)?;
        if connection.bytes::<64>()?[..] != greeting() {
            return Err(io::Error::other(format!("it is not a {GREETING}")));
        }
        let proof = secret.proof(&connection.bytes::<CHALLENGE>()?)?.finalize().into_bytes();
        connection.0.get_ref().write_all(&proof)?;
        match connection.bytes()? {
            [1] => Ok(connection),
            _ => Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "it refuses this server's --cluster-token",
            )),
        }
    }

    /// The worker's side. Nothing is decoded before the server has proved itself.
    pub fn accept(stream: TcpStream, secret: Secret) -> io::Result<Self> {
        let (mut connection, mut challenge) = (Self::new(stream)?, [0; CHALLENGE]);
        getrandom::fill(&mut challenge).map_err(|error| io::Error::other(error.to_string()))?;
        connection.0.get_ref().write_all(&[&greeting()[..], &challenge].concat())?;
        let is_known = secret.proof(&challenge)?.verify_slice(&connection.bytes::<32>()?).is_ok()
            || secret.0.is_none();
        connection.0.get_ref().write_all(&[is_known.into()])?;
        connection.0.get_ref().set_read_timeout(None)?;
        is_known.then_some(connection).ok_or_else(|| {
            io::Error::new(io::ErrorKind::PermissionDenied, "a server brought a wrong token")
        })
    }

    pub fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, self.0.get_ref());
        bincode::serialize_into(&mut out, message).map_err(io::Error::other)?;
        out.flush()
    }

    pub fn receive<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        bincode::deserialize_from(&mut self.0).map_err(io::Error::other)
    }
}
