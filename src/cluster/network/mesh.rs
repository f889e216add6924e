//! Connects the workers to each other for one session, and hands the sockets to `timely`.
//!
//! The connector of `timely` waits for ever and takes any caller, so it could not start again after
//! a failure.

use super::callers::admit_callers;
use super::handshake::{self, Secret, WorkerPort};
use super::mesh_socket::MeshSocket;
use super::tcp::{SILENCE, dial, keep_alive};
use parking_lot::{Condvar, Mutex};
use std::any::Any;
use std::collections::HashMap;
use std::fmt::Display;
use std::io;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Instant;
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::{AllocatorBuilder, Hooks};

pub struct Mesh {
    pub index: usize,
    pub peers: Vec<String>,
    secret: Secret,
    calls: Arc<PeerCalls>,
}

/// The latest call of each later peer, which may come before this worker has heard of its session.
#[derive(Default)]
struct PeerCalls {
    by_caller: Mutex<HashMap<usize, PeerCall>>,
    has_changed: Condvar,
}

struct PeerCall {
    session: u64,
    stream: TcpStream,
}

impl PeerCalls {
    fn add(&self, caller: usize, call: PeerCall) {
        self.by_caller.lock().insert(caller, call);
        self.has_changed.notify_all();
    }

    fn wait_for(&self, caller: usize, session: u64, deadline: Instant) -> Option<TcpStream> {
        let mut calls = self.by_caller.lock();
        while calls.get(&caller).is_none_or(|call| call.session != session) {
            if self.has_changed.wait_until(&mut calls, deadline).timed_out() {
                return None;
            }
        }
        calls.remove(&caller).map(|call| call.stream)
    }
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
    /// Takes calls from now on. `listener` has this worker's own address among `peers`.
    pub fn listen(
        listener: TcpListener,
        index: usize,
        peers: Vec<String>,
        secret: Secret,
    ) -> io::Result<Self> {
        let later_peers = index + 1..peers.len();
        let mesh = Self { index, peers, secret, calls: Arc::default() };
        let calls = mesh.calls.clone();
        let keep_call = move |stream, claim| {
            let MeshHello { session, caller, callee } = MeshHello::from_bytes(claim);
            if callee != index || !later_peers.contains(&caller) {
                return Err(io::Error::other("a worker called that has other --peers"));
            }
            calls.add(caller, PeerCall { session, stream });
            Ok(())
        };
        std::thread::Builder::new()
            .spawn(move || admit_callers(&listener, WorkerPort::ForPeers, secret, keep_call))?;
        Ok(mesh)
    }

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
        // It gives up before the server does, so that the server can say who is missing.
        let deadline = Instant::now() + SILENCE * 4 / 5;
        let mut streams = Vec::new();
        for peer in 0..self.index {
            let stream = self.call(peer, session).map_err(|error| match error.kind() {
                io::ErrorKind::WouldBlock => self.unreached(peer, "it does not answer"),
                _ => self.unreached(peer, error),
            })?;
            streams.push(Some(stream));
        }
        streams.push(None);
        for peer in self.index + 1..self.peers.len() {
            let Some(stream) = self.calls.wait_for(peer, session, deadline) else {
                let cause = "it did not call, or has other --peers or another --cluster-token";
                return Err(self.unreached(peer, cause));
            };
            streams.push(Some(stream));
        }
        Ok(streams)
    }

    fn call(&self, peer: usize, session: u64) -> io::Result<TcpStream> {
        let stream = dial(&self.peers[peer])?;
        keep_alive(&stream)?;
        stream.set_read_timeout(Some(SILENCE / 2))?;
        let hello = MeshHello { session, caller: self.index, callee: peer };
        handshake::call(&stream, WorkerPort::ForPeers, self.secret, &hello.to_bytes())?;
        stream.set_read_timeout(None)?;
        Ok(stream)
    }

    fn unreached(&self, peer: usize, cause: impl Display) -> io::Error {
        let address = &self.peers[peer];
        io::Error::other(format!("it has no connection to worker {peer} at {address}: {cause}"))
    }
}

/// What a worker claims in the handshake when it calls another.
struct MeshHello {
    session: u64,
    caller: usize,
    callee: usize,
}

impl MeshHello {
    fn to_bytes(&self) -> Vec<u8> {
        [self.session, self.caller as u64, self.callee as u64].map(u64::to_le_bytes).concat()
    }

    fn from_bytes(bytes: [u8; 24]) -> Self {
        let (words, _) = bytes.as_chunks();
        let word = |place: usize| u64::from_le_bytes(words[place]);
        Self { session: word(0), caller: word(1) as usize, callee: word(2) as usize }
    }
}
