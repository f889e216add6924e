//! Takes the connections to one of a worker's ports, and passes on those that finish the handshake.
//!
//! Each handshake has a thread, so a stranger who says nothing holds up no one. Their number is
//! limited, and the oldest makes room for a new one, so many strangers cannot fill the port either.

use super::handshake::{self, Secret, WorkerPort};
use super::tcp::{SILENCE, keep_alive};
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::io;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::time::{Duration, Instant};

const MAX_HANDSHAKES: usize = 256;
/// No handshake has to make room before it is this old, since a busy server opens many at once.
const FAIR_CHANCE: Duration = Duration::from_millis(500);
const PAUSE: Duration = Duration::from_millis(5);

/// The connections whose handshakes are going on, each with the time it came, oldest first.
#[derive(Default)]
struct Handshakes(Mutex<VecDeque<(Instant, Arc<TcpStream>)>>);

impl Handshakes {
    /// Waits until there is room.
    fn add(&self, stream: Arc<TcpStream>) {
        while !self.make_room() {
            std::thread::sleep(PAUSE);
        }
        self.0.lock().push_back((Instant::now(), stream));
    }

    fn make_room(&self) -> bool {
        let mut all = self.0.lock();
        if all.len() == MAX_HANDSHAKES
            && let Some((came, oldest)) = all.front()
            && came.elapsed() > FAIR_CHANCE
        {
            let _ = oldest.shutdown(Shutdown::Both);
            all.pop_front();
        }
        all.len() < MAX_HANDSHAKES
    }

    fn remove(&self, stream: &Arc<TcpStream>) {
        self.0.lock().retain(|(_, other)| !Arc::ptr_eq(other, stream));
    }
}

/// Goes on for ever. `serve` gets each caller that is admitted, with its claim, on a thread of its own.
pub fn admit_callers<const CLAIM_BYTES: usize>(
    listener: &TcpListener,
    port: WorkerPort,
    secret: Secret,
    serve: impl Fn(TcpStream, [u8; CLAIM_BYTES]) -> io::Result<()> + Sync,
) -> ! {
    let handshakes = Handshakes::default();
    let converse = |stream: Arc<TcpStream>| {
        let claim = greet(&stream, port, secret);
        handshakes.remove(&stream);
        let stream = Arc::into_inner(stream).ok_or(io::ErrorKind::ConnectionAborted)?;
        serve(stream, claim?)
    };
    std::thread::scope(|scope| {
        loop {
            let Ok((stream, _)) = listener.accept() else {
                // File descriptors may have run out.
                std::thread::sleep(PAUSE);
                continue;
            };
            let stream = Arc::new(stream);
            handshakes.add(stream.clone());
            // If no thread can be had, the caller gives up and the worker goes on.
            let _ = std::thread::Builder::new().spawn_scoped(scope, || {
                if let Err(error) = converse(stream) {
                    tracing::debug!(%error, "a connection ended");
                }
            });
        }
    })
}

fn greet<const CLAIM_BYTES: usize>(
    stream: &TcpStream,
    port: WorkerPort,
    secret: Secret,
) -> io::Result<[u8; CLAIM_BYTES]> {
    keep_alive(stream)?;
    stream.set_read_timeout(Some(SILENCE))?;
    let claim = handshake::answer(stream, port, secret)?;
    // A caller may have nothing to say for a long time.
    stream.set_read_timeout(None)?;
    Ok(claim)
}
