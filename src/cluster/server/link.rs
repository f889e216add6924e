//! The server's link to one worker, which is a thread of this process or another process.

use crate::cluster::network::{
    HEARTBEAT, MESH_BROKEN, Secret, SessionRequest, WireConnection, WorkerReply, WorkerRequest,
};
use crate::cluster::worker::Shard;
use parking_lot::Mutex;
use std::io;
use std::sync::mpsc::{Receiver, RecvTimeoutError};

pub enum WorkerLink {
    Thread(Shard),
    Process(ProcessLink),
}

pub struct ProcessLink {
    pub address: String,
    pub secret: Secret,
    /// The connections that no request is using.
    idle: Mutex<Vec<WireConnection>>,
    /// The worker leaves the session when this closes.
    control: Mutex<Option<WireConnection>>,
}

/// Where the reply to a request that has been sent will arrive.
pub enum PendingReply {
    Thread(Receiver<WorkerReply>),
    Process(WireConnection),
}

impl WorkerLink {
    /// `control` is the connection on which the worker has joined the session.
    pub fn to_process(address: String, secret: Secret, control: WireConnection) -> Self {
        let control = Mutex::new(Some(control));
        Self::Process(ProcessLink { address, secret, idle: Mutex::default(), control })
    }

    /// Where the worker is, for an error message.
    pub fn location(&self) -> &str {
        match self {
            Self::Thread(_) => "a thread of this process",
            Self::Process(process) => &process.address,
        }
    }

    pub fn send(&self, session: u64, request: WorkerRequest) -> io::Result<PendingReply> {
        match self {
            Self::Thread(shard) => Ok(PendingReply::Thread(shard.submit(request))),
            Self::Process(process) => {
                let mut connection = process.connection()?;
                connection.send(&SessionRequest { session, request })?;
                Ok(PendingReply::Process(connection))
            }
        }
    }

    /// Keeps the connection of a request that has had its reply, for the next request.
    pub fn recycle(&self, finished: PendingReply) {
        if let (Self::Process(process), PendingReply::Process(connection)) = (self, finished) {
            process.idle.lock().push(connection);
        }
    }

    /// Makes the worker leave the session.
    pub fn close(&self) {
        match self {
            Self::Thread(shard) => shard.stop(),
            Self::Process(process) => *process.control.lock() = None,
        }
    }
}

impl ProcessLink {
    fn connection(&self) -> io::Result<WireConnection> {
        let reused = self.idle.lock().pop();
        match reused {
            Some(connection) => Ok(connection),
            None => WireConnection::open(&self.address, self.secret),
        }
    }
}

impl PendingReply {
    /// Waits for the reply, or for the next heartbeat.
    pub fn receive(&mut self) -> io::Result<WorkerReply> {
        match self {
            Self::Thread(replies) => match replies.recv_timeout(HEARTBEAT / 5) {
                Ok(reply) => Ok(reply),
                Err(RecvTimeoutError::Timeout) => Ok(WorkerReply::Working),
                Err(RecvTimeoutError::Disconnected) => Err(io::Error::other(MESH_BROKEN)),
            },
            Self::Process(connection) => connection.receive(),
        }
    }
}
