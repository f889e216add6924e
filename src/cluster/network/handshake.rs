//! How every connection of a cluster begins: both ends show their protocol, and prove the token.
//!
//! 1. The listener sends its greeting and a random challenge.
//! 2. The caller sends a challenge of its own, its claim, and its proof.
//! 3. The listener sends its verdict and, if it admits the caller, its own proof.
//!
//! A proof is an HMAC of all that was said before, and of the side that gives it. So it is of no use
//! on another connection, on the other port, or to the other side. What follows the handshake is
//! neither encrypted nor signed.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use std::io::{self, Read, Write};
use std::net::TcpStream;

/// Raise this with any change to the handshake, the messages, the plan or the meaning of ids.
const PROTOCOL: u32 = 2;

// Every protocol begins with a greeting and a challenge of these lengths, so that any two can tell
// that they differ.
const GREETING_BYTES: usize = 64;
const CHALLENGE_BYTES: usize = 32;
const PROOF_BYTES: usize = 32;

// The listener's verdict.
const REFUSED: u8 = 0;
const ADMITTED: u8 = 1;

/// The hash of the cluster's token, and what it asks of the other end.
#[derive(Clone, Copy)]
pub enum Secret {
    None,
    /// It is proved to the other end, which need not have it. This is a server's `--token`.
    Offered([u8; 32]),
    /// Both ends must prove it.
    Shared([u8; 32]),
}

/// Which of a worker's two addresses a connection goes to.
#[derive(Clone, Copy)]
pub enum WorkerPort {
    ForServer,
    ForPeers,
}

#[derive(Clone, Copy)]
enum Prover {
    Caller,
    Listener,
}

impl Secret {
    fn mac(self, prover: Prover, transcript: &[u8]) -> io::Result<Hmac<Sha256>> {
        let key = match self {
            Self::None => [0; 32],
            Self::Offered(key) | Self::Shared(key) => key,
        };
        let hmac = Hmac::<Sha256>::new_from_slice(&key).map_err(io::Error::other)?;
        Ok(hmac.chain_update([prover as u8]).chain_update(transcript))
    }

    fn prove(self, prover: Prover, transcript: &[u8]) -> io::Result<[u8; PROOF_BYTES]> {
        Ok(self.mac(prover, transcript)?.finalize().into_bytes().into())
    }

    fn accepts(self, prover: Prover, transcript: &[u8], proof: &[u8]) -> io::Result<bool> {
        match self {
            Self::None | Self::Offered(_) => Ok(true),
            Self::Shared(_) => Ok(self.mac(prover, transcript)?.verify_slice(proof).is_ok()),
        }
    }
}

impl WorkerPort {
    fn title(self) -> &'static str {
        match self {
            Self::ForServer => "ponens worker ",
            Self::ForPeers => "ponens peer ",
        }
    }

    fn greeting(self) -> Vec<u8> {
        format!("{:GREETING_BYTES$}", format!("{}{}", self.title(), own_version())).into_bytes()
    }

    fn check_greeting(self, greeting: &[u8]) -> io::Result<()> {
        if greeting == self.greeting() {
            return Ok(());
        }
        let greeting = String::from_utf8_lossy(greeting);
        let cause = match (greeting.trim_end().strip_prefix(self.title()), self) {
            (Some(version), _) => format!(
                "it speaks another protocol: it is Ponens {version:?}, and this is {:?}; run the same build on the server and all workers",
                own_version()
            ),
            (None, Self::ForServer) => "it is not the --listen address of a ponens worker".into(),
            (None, Self::ForPeers) => "it is not the --peers address of a ponens worker".into(),
        };
        Err(io::Error::other(cause))
    }
}

fn own_version() -> String {
    format!("{}, protocol {PROTOCOL}", env!("CARGO_PKG_VERSION"))
}

/// The caller's side. `claim` is what it says of itself, under its proof.
pub fn call(
    mut stream: &TcpStream,
    port: WorkerPort,
    secret: Secret,
    claim: &[u8],
) -> io::Result<()> {
    let greeting: [u8; GREETING_BYTES] = read_bytes(stream)?;
    port.check_greeting(&greeting)?;
    let their_challenge: [u8; CHALLENGE_BYTES] = read_bytes(stream)?;
    let own_challenge = challenge()?;
    let transcript = [&greeting[..], &their_challenge, &own_challenge, claim].concat();
    let own_proof = secret.prove(Prover::Caller, &transcript)?;
    stream.write_all(&[&own_challenge[..], claim, &own_proof].concat())?;

    if read_bytes(stream)? != [ADMITTED] {
        return Err(denied(match port {
            WorkerPort::ForServer => "it refuses this server's --cluster-token",
            WorkerPort::ForPeers => "the two do not have the same --cluster-token",
        }));
    }
    let their_proof: [u8; PROOF_BYTES] = read_bytes(stream)?;
    if !secret.accepts(Prover::Listener, &transcript, &their_proof)? {
        return Err(denied(
            "it did not prove that it knows the --cluster-token; give all workers the same one",
        ));
    }
    Ok(())
}

/// The listener's side, which returns the caller's claim. A stranger gets no proof to study.
pub fn answer<const CLAIM_BYTES: usize>(
    mut stream: &TcpStream,
    port: WorkerPort,
    secret: Secret,
) -> io::Result<[u8; CLAIM_BYTES]> {
    let opening = [&port.greeting()[..], &challenge()?].concat();
    stream.write_all(&opening)?;
    let their_challenge: [u8; CHALLENGE_BYTES] = read_bytes(stream)?;
    let claim: [u8; CLAIM_BYTES] = read_bytes(stream)?;
    let their_proof: [u8; PROOF_BYTES] = read_bytes(stream)?;
    let transcript = [&opening[..], &their_challenge, &claim].concat();

    if !secret.accepts(Prover::Caller, &transcript, &their_proof)? {
        stream.write_all(&[REFUSED])?;
        return Err(denied("a caller brought a wrong token"));
    }
    stream.write_all(&[&[ADMITTED][..], &secret.prove(Prover::Listener, &transcript)?].concat())?;
    Ok(claim)
}

fn challenge() -> io::Result<[u8; CHALLENGE_BYTES]> {
    let mut challenge = [0; CHALLENGE_BYTES];
    getrandom::fill(&mut challenge).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(challenge)
}

fn read_bytes<const N: usize>(mut stream: &TcpStream) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes)?;
    Ok(bytes)
}

fn denied(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::PermissionDenied, cause)
}
