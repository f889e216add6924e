//! Connects the workers to each other for one session, and hands the sockets to `timely`.
//!
//! Its own connector waits for ever and takes any caller, so it could not start again after a failure.

use super::shard::Shard;
use super::socket::Socket;
use super::wire::{SILENCE, dial, watch};
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::time::{Duration, Instant};
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::{AllocatorBuilder, Hooks};

pub struct Mesh {
    pub index: usize,
    pub peers: Vec<String>,
    /// On this worker's own address among `peers`. It does not block.
    pub listener: TcpListener,
}

/// Outlives the worker. It closes the sockets, so that `timely`'s threads end even if a peer has
/// stopped answering.
struct Closer(Vec<Socket>);

impl Drop for Closer {
    fn drop(&mut self) {
        for socket in &self.0 {
            socket.worker_is_gone.get_or_init(|| ());
            drop(socket.shutdown(Shutdown::Both));
        }
    }
}

impl Mesh {
    pub fn join(&self, session: u64) -> io::Result<Shard> {
        let (stop, gone): (Arc<_>, Arc<_>) = Default::default();
        let wrap =
            |stream| Socket { stream, stop: Arc::clone(&stop), worker_is_gone: Arc::clone(&gone) };
        let sockets: Vec<_> =
            self.sockets(session)?.into_iter().map(|peer| peer.map(wrap)).collect();
        let closer =
            Closer(sockets.iter().flatten().map(Socket::try_clone).collect::<io::Result<_>>()?);
        let hooks = Hooks::default();
        let threads = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        let (mut allocators, guard) =
            initialize_networking_from_sockets(threads, sockets, self.index, 1, hooks)?;
        Shard::start(AllocatorBuilder::Tcp(allocators.remove(0)), stop, (closer, guard))
    }

    /// Each worker calls those before it, and says which session and which worker it is.
    fn sockets(&self, session: u64) -> io::Result<Vec<Option<TcpStream>>> {
        let unreached = |peer: usize, cause: &dyn std::fmt::Display| {
            io::Error::other(format!(
                "it has no connection to worker {peer} at {}: {cause}",
                self.peers[peer]
            ))
        };
        let mut sockets: Vec<Option<TcpStream>> = self.peers.iter().map(|_| None).collect();
        for (peer, socket) in sockets.iter_mut().enumerate().take(self.index) {
            let stream =
                socket.insert(dial(&self.peers[peer]).map_err(|error| unreached(peer, &error))?);
            stream.write_all([session, self.index as u64].map(u64::to_le_bytes).as_flattened())?;
        }
        let started = Instant::now();
        while let Some(missing) =
            (self.index + 1..sockets.len()).find(|&peer| sockets[peer].is_none())
        {
            if started.elapsed() > SILENCE * 4 / 5 {
                return Err(unreached(missing, &"it did not call"));
            }
            match self.listener.accept().and_then(|(stream, _)| caller(stream)) {
                Ok((stream, [theirs, peer]))
                    if theirs == session
                        && (self.index as u64 + 1..sockets.len() as u64).contains(&peer) =>
                {
                    sockets[peer as usize] = Some(stream)
                }
                _ => std::thread::sleep(Duration::from_millis(2)),
            }
        }
        sockets.iter().flatten().try_for_each(watch).map(|()| sockets)
    }
}

fn caller(mut stream: TcpStream) -> io::Result<(TcpStream, [u64; 2])> {
    let mut hello = [[0; 8]; 2];
    stream.set_nonblocking(false)?;
    stream.set_read_timeout(Some(Duration::from_secs(1)))?;
    stream.read_exact(hello.as_flattened_mut())?;
    stream.set_read_timeout(None)?;
    Ok((stream, hello.map(u64::from_le_bytes)))
}
