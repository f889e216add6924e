//! `ponens worker`: serves one session at a time, and keeps nothing when it ends.

use super::mesh::Mesh;
use super::messages::{Reply, Request};
use super::shard::{MESH_BROKEN, Shard};
use super::wire::{Connection, HEARTBEAT, Secret};
use crate::error::{Error, Result};
use parking_lot::Mutex;
use std::io;
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Weak};

struct Process {
    mesh: Mutex<Mesh>,
    secret: Secret,
    /// The connection that began the session owns it.
    session: Mutex<(u64, Weak<Shard>)>,
}

/// `peers` are the addresses of the mesh, of which this worker's is at `index`.
pub fn serve(
    listener: TcpListener,
    index: usize,
    peers: Vec<String>,
    secret: Secret,
) -> Result<()> {
    let own = peers.get(index).ok_or_else(|| {
        Error::input(format!(
            "--index {index} is not among the {} addresses of --peers, which count from 0",
            peers.len()
        ))
    })?;
    let mesh = TcpListener::bind(own)
        .map_err(|error| Error::from(error).within(format_args!("cannot listen on {own}")))?;
    mesh.set_nonblocking(true)?;
    quieten_broken_connections();
    tracing::info!(index, "worker listening on {}", listener.local_addr()?);
    let process = Arc::new(Process {
        mesh: Mutex::new(Mesh { index, peers, listener: mesh }),
        secret,
        session: Mutex::default(),
    });
    for stream in listener.incoming().flatten() {
        let process = process.clone();
        drop(std::thread::Builder::new().spawn(move || {
            process
                .converse(stream)
                .inspect_err(|error| tracing::debug!(%error, "a connection ended"))
        }));
    }
    Ok(())
}

/// A peer's death is routine here, although `timely`'s network threads tell of it by panicking.
fn quieten_broken_connections() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        match panic.location().is_some_and(|place| place.file().contains("timely_communication")) {
            true => tracing::debug!("the mesh is closing"),
            false => usual(panic),
        }
    }));
}

impl Process {
    fn converse(&self, stream: TcpStream) -> io::Result<()> {
        let (mut connection, mut _owned) = (Connection::accept(stream, self.secret)?, None);
        loop {
            let reply = match connection.receive()? {
                (session, Request::Join { workers }) => self.join(session, workers).map_or_else(
                    |error| Reply::Failed(error.to_string()),
                    |(shard, reply)| {
                        _owned = Some(shard);
                        reply
                    },
                ),
                (session, request) => match self.shard(session) {
                    Some(shard) => answer(shard, request, &mut connection)?,
                    None => {
                        Reply::Failed("it has started again, or another server has taken it".into())
                    }
                },
            };
            connection.send(&reply)?;
        }
    }

    fn shard(&self, session: u64) -> Option<Arc<Shard>> {
        let current = self.session.lock();
        current.1.upgrade().filter(|_| current.0 == session)
    }

    fn join(&self, session: u64, workers: usize) -> io::Result<(Arc<Shard>, Reply)> {
        let mesh = self.mesh.lock();
        if workers != mesh.peers.len() {
            return Err(io::Error::other(format!(
                "it has {} --peers, and --workers names {workers}",
                mesh.peers.len()
            )));
        }
        self.session.lock().1.upgrade().into_iter().for_each(|old| old.stop());
        let shard = Arc::new(mesh.join(session)?);
        *self.session.lock() = (session, Arc::downgrade(&shard));
        tracing::info!("joined a server's session");
        Ok((shard, Reply::Joined { index: mesh.index }))
    }
}

/// Sends heartbeats until the reply is ready.
fn answer(shard: Arc<Shard>, request: Request, connection: &mut Connection) -> io::Result<Reply> {
    let broken = || Reply::Failed(MESH_BROKEN.into());
    let replies = match request {
        Request::Fetch { .. } | Request::Compare { .. } => {
            let (sender, replies) = mpsc::channel();
            std::thread::Builder::new().spawn(move || {
                shard.submit(request).recv().map(|reply| sender.send(reply).is_ok())
            })?;
            replies
        }
        _ => { shard }.submit(request),
    };
    loop {
        match replies.recv_timeout(HEARTBEAT) {
            Err(RecvTimeoutError::Timeout) => connection.send(&Reply::Working)?,
            reply => return Ok(reply.unwrap_or_else(|_| broken())),
        }
    }
}
