//! `ponens worker`: serves one session at a time, and keeps nothing when it ends.

use super::shard::Shard;
use crate::cluster::network::{
    HEARTBEAT, MESH_BROKEN, Mesh, Secret, SessionRequest, WireConnection, WorkerPort, WorkerReply,
    WorkerRequest, admit_callers,
};
use crate::error::{Error, Result};
use parking_lot::Mutex;
use std::io;
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Weak};

struct WorkerProcess {
    mesh: Mutex<Mesh>,
    current: Mutex<JoinedSession>,
}

#[derive(Default)]
struct JoinedSession {
    id: u64,
    /// The connection that began the session owns the shard.
    shard: Weak<Shard>,
}

/// `peers` are the addresses of the mesh, of which this worker's is at `index`.
pub fn serve(
    listener: TcpListener,
    index: usize,
    peers: Vec<String>,
    secret: Secret,
) -> Result<()> {
    let mesh = listen_for_peers(index, peers, secret)?;
    quieten_broken_connections();
    tracing::info!(index, "worker listening on {}", listener.local_addr()?);
    let process = WorkerProcess { mesh: Mutex::new(mesh), current: Mutex::default() };
    admit_callers(&listener, WorkerPort::ForServer, secret, |stream, []| process.converse(stream))
}

fn listen_for_peers(index: usize, peers: Vec<String>, secret: Secret) -> Result<Mesh> {
    let Some(own) = peers.get(index) else {
        return Err(Error::input(format!(
            "--index {index} is not among the {} addresses of --peers, which count from 0",
            peers.len()
        )));
    };
    let listener = TcpListener::bind(own)
        .map_err(|error| Error::from(error).within(format_args!("cannot listen on {own}")))?;
    Ok(Mesh::listen(listener, index, peers, secret)?)
}

/// A peer's death is routine here, although the network threads of `timely` tell of it by panicking.
fn quieten_broken_connections() {
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.location().is_some_and(|place| place.file().contains("timely_communication")) {
            tracing::debug!("the mesh is closing");
        } else {
            usual_hook(panic);
        }
    }));
}

impl WorkerProcess {
    /// Answers the requests of one connection until it closes.
    fn converse(&self, stream: TcpStream) -> io::Result<()> {
        let mut connection = WireConnection::after_handshake(stream);
        // Holding this keeps the shard alive for as long as the connection is open.
        let mut _owned_shard = None;
        loop {
            let SessionRequest { session, request } = connection.receive()?;
            let reply = if let WorkerRequest::Join { workers } = request {
                let mesh = self.mesh.lock();
                match self.join(&mesh, session, workers) {
                    Ok(shard) => {
                        _owned_shard = Some(shard);
                        WorkerReply::Joined { index: mesh.index }
                    }
                    Err(error) => WorkerReply::Failed(error.to_string()),
                }
            } else if let Some(shard) = self.shard_of(session) {
                await_reply(&submit_without_waiting(shard, request)?, &mut connection)?
            } else {
                WorkerReply::Failed("it has started again, or another server has taken it".into())
            };
            connection.send(&reply)?;
        }
    }

    fn shard_of(&self, session: u64) -> Option<Arc<Shard>> {
        let current = self.current.lock();
        if current.id == session { current.shard.upgrade() } else { None }
    }

    /// Ends the current session, if there is one, and starts the shard of another.
    fn join(&self, mesh: &Mesh, session: u64, workers: usize) -> io::Result<Arc<Shard>> {
        let peers = mesh.peers.len();
        if workers != peers {
            let cause = format!("it has {peers} --peers, and --workers names {workers}");
            return Err(io::Error::other(cause));
        }
        if let Some(old) = self.current.lock().shard.upgrade() {
            old.stop();
        }
        let shard = Arc::new(Shard::start(mesh.join(session)?)?);
        *self.current.lock() = JoinedSession { id: session, shard: Arc::downgrade(&shard) };
        tracing::info!("joined a server's session");
        Ok(shard)
    }
}

/// A read gets a thread of its own, so that the caller is free to send heartbeats.
///
/// This takes the shard by value, since a step that held on to it could not be stopped by closing
/// the connection that owns it.
fn submit_without_waiting(
    shard: Arc<Shard>,
    request: WorkerRequest,
) -> io::Result<Receiver<WorkerReply>> {
    if !matches!(request, WorkerRequest::Fetch { .. } | WorkerRequest::Compare { .. }) {
        return Ok(shard.submit(request));
    }
    let (sender, replies) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        if let Ok(reply) = shard.submit(request).recv() {
            let _ = sender.send(reply);
        }
    })?;
    Ok(replies)
}

/// Sends heartbeats until the reply is ready.
fn await_reply(
    replies: &Receiver<WorkerReply>,
    connection: &mut WireConnection,
) -> io::Result<WorkerReply> {
    loop {
        match replies.recv_timeout(HEARTBEAT) {
            Ok(reply) => return Ok(reply),
            Err(RecvTimeoutError::Timeout) => connection.send(&WorkerReply::Working)?,
            Err(RecvTimeoutError::Disconnected) => {
                return Ok(WorkerReply::Failed(MESH_BROKEN.into()));
            }
        }
    }
}
