//! Connects the workers to each other for one session, and hands the sockets to `timely`.
//!
//! The connector of `timely` waits for ever and takes any caller, so it could not start again after
//! a failure.

use super::mesh_socket::MeshSocket;
use super::tcp::{SILENCE, dial, keep_alive};
use std::any::Any;
use std::fmt::Display;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::{AllocatorBuilder, Hooks};

const HELLO_TIMEOUT: Duration = Duration::from_secs(1);
const ACCEPT_INTERVAL: Duration = Duration::from_millis(2);

pub struct Mesh {
    pub index: usize,
    pub peers: Vec<String>,
    /// It listens on this worker's own address among `peers`, and does not block.
    pub listener: TcpListener,
}

/// One worker's channels to all others.
pub struct MeshEndpoint {
    pub allocator: AllocatorBuilder,
    /// Set when the worker is to stop, as it is when a channel fails.
    pub stop: Arc<AtomicBool>,
    /// It must outlive the worker, and closes the channels when it is dropped.
    pub guard: Box<dyn Any + Send>,
}

impl MeshEndpoint {
    /// For a worker whose peers are threads of the same process.
    pub fn in_process(allocator: AllocatorBuilder) -> Self {
        Self { allocator, stop: Arc::default(), guard: Box::new(()) }
    }
}

/// Closes the sockets, so that the threads of `timely` end even if a peer has stopped answering.
struct SocketCloser(Vec<MeshSocket>);

impl Drop for SocketCloser {
    fn drop(&mut self) {
        for socket in &self.0 {
            let _ = socket.worker_is_gone.set(());
            let _ = socket.shutdown(Shutdown::Both);
        }
    }
}

impl Mesh {
    pub fn join(&self, session: u64) -> io::Result<MeshEndpoint> {
        let stop = Arc::new(AtomicBool::new(false));
        let worker_is_gone = Arc::new(OnceLock::new());
        let wrap = |stream| MeshSocket {
            stream,
            stop: stop.clone(),
            worker_is_gone: worker_is_gone.clone(),
        };
        let sockets: Vec<Option<MeshSocket>> =
            self.connect(session)?.into_iter().map(|stream| stream.map(wrap)).collect();
        let clones = sockets.iter().flatten().map(MeshSocket::try_clone);
        let closer = SocketCloser(clones.collect::<io::Result<_>>()?);

        let threads = 1;
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(threads, hooks.refill.clone(), None);
        let (mut allocators, network_threads) =
            initialize_networking_from_sockets(local, sockets, self.index, threads, hooks)?;
        Ok(MeshEndpoint {
            allocator: AllocatorBuilder::Tcp(allocators.remove(0)),
            stop,
            // The closer must be dropped first, since dropping the threads waits for them to end.
            guard: Box::new((closer, network_threads)),
        })
    }

    /// A stream to each other worker, by its index. Each worker calls those before it.
    fn connect(&self, session: u64) -> io::Result<Vec<Option<TcpStream>>> {
        let mut streams = Vec::new();
        for peer in 0..self.index {
            let mut stream =
                dial(&self.peers[peer]).map_err(|error| self.unreached(peer, error))?;
            MeshHello { session, index: self.index as u64 }.write(&mut stream)?;
            streams.push(Some(stream));
        }
        streams.resize_with(self.peers.len(), || None);
        self.accept_later_peers(session, &mut streams)?;
        for stream in streams.iter().flatten() {
            keep_alive(stream)?;
        }
        Ok(streams)
    }

    fn accept_later_peers(
        &self,
        session: u64,
        streams: &mut [Option<TcpStream>],
    ) -> io::Result<()> {
        let later_peers = self.index + 1..streams.len();
        let started = Instant::now();
        while let Some(missing) = later_peers.clone().find(|&peer| streams[peer].is_none()) {
            // It gives up before the server does, so that the server can say who is missing.
            if started.elapsed() > SILENCE * 4 / 5 {
                return Err(self.unreached(missing, "it did not call"));
            }
            if let Ok((mut stream, _)) = self.listener.accept()
                && let Ok(hello) = MeshHello::read(&mut stream)
                && hello.session == session
                && let Ok(peer) = usize::try_from(hello.index)
                && later_peers.contains(&peer)
            {
                streams[peer] = Some(stream);
            } else {
                std::thread::sleep(ACCEPT_INTERVAL);
            }
        }
        Ok(())
    }

    fn unreached(&self, peer: usize, cause: impl Display) -> io::Error {
        let address = &self.peers[peer];
        io::Error::other(format!("it has no connection to worker {peer} at {address}: {cause}"))
    }
}

/// What a worker says first when it calls another.
struct MeshHello {
    session: u64,
    index: u64,
}

impl MeshHello {
    fn write(&self, stream: &mut TcpStream) -> io::Result<()> {
        stream.write_all([self.session.to_le_bytes(), self.index.to_le_bytes()].as_flattened())
    }

    fn read(stream: &mut TcpStream) -> io::Result<Self> {
        let mut words = [[0; 8]; 2];
        stream.set_nonblocking(false)?;
        stream.set_read_timeout(Some(HELLO_TIMEOUT))?;
        stream.read_exact(words.as_flattened_mut())?;
        stream.set_read_timeout(None)?;
        let [session, index] = words.map(u64::from_le_bytes);
        Ok(Self { session, index })
    }
}
