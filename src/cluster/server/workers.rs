//! Where the workers are, and how they are made to join a session.

use super::link::WorkerLink;
use crate::cluster::network::{
    MeshEndpoint, Secret, SessionRequest, WireConnection, WorkerReply, WorkerRequest,
};
use crate::cluster::worker::Shard;
use crate::error::{Error, ErrorKind, Result};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::io;

pub enum Workers {
    /// So many threads of this process.
    Threads(usize),
    /// The processes at these addresses.
    Processes(Vec<String>, Secret),
}

impl Workers {
    /// A link to each worker, in the order of their indexes.
    pub(super) fn join(&self, session: u64) -> Result<Vec<WorkerLink>> {
        match self {
            Self::Threads(count) => start_threads(*count),
            Self::Processes(addresses, secret) => join_processes(session, addresses, *secret),
        }
    }
}

pub fn worker_unavailable(location: &str, cause: impl Display) -> Error {
    Error::new(ErrorKind::Unavailable, format!("the worker at {location} is unavailable: {cause}"))
}

fn start_threads(count: usize) -> Result<Vec<WorkerLink>> {
    let (allocators, _) =
        timely::CommunicationConfig::Process(count).try_build().map_err(Error::input)?;
    let mut links = Vec::new();
    for allocator in allocators {
        links.push(WorkerLink::Thread(Shard::start(MeshEndpoint::in_process(allocator))?));
    }
    Ok(links)
}

fn join_processes(session: u64, addresses: &[String], secret: Secret) -> Result<Vec<WorkerLink>> {
    let mut controls = reach_all(addresses, secret)?;
    // The workers wait for each other, so all must be asked before any reply is awaited.
    let join =
        SessionRequest { session, request: WorkerRequest::Join { workers: addresses.len() } };
    for (address, control) in addresses.iter().zip(&mut controls) {
        control.send(&join).map_err(|error| worker_unavailable(address, error))?;
    }
    let mut by_index = BTreeMap::new();
    for (address, mut control) in addresses.iter().zip(controls) {
        match control.receive().map_err(|error| worker_unavailable(address, error))? {
            WorkerReply::Joined { index } if !by_index.contains_key(&index) => {
                by_index.insert(index, WorkerLink::to_process(address.clone(), secret, control));
            }
            WorkerReply::Failed(cause) => return Err(worker_unavailable(address, cause)),
            _ => {
                let cause = "another of --workers has the same --index";
                return Err(worker_unavailable(address, cause));
            }
        }
    }
    Ok(by_index.into_values().collect())
}

/// Connects to each worker, or names all that cannot be reached.
pub fn reach_all(addresses: &[String], secret: Secret) -> Result<Vec<WireConnection>> {
    let mut connections = Vec::new();
    let mut failures = Vec::new();
    for (address, outcome) in addresses.iter().zip(open_in_parallel(addresses, secret)) {
        match outcome {
            Ok(connection) => connections.push(connection),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                failures.push(worker_unavailable(address, "it does not answer").to_string());
            }
            Err(error) => failures.push(worker_unavailable(address, error).to_string()),
        }
    }
    if !failures.is_empty() {
        return Err(Error::new(ErrorKind::Unavailable, failures.join("; ")));
    }
    Ok(connections)
}

fn open_in_parallel(addresses: &[String], secret: Secret) -> Vec<io::Result<WireConnection>> {
    std::thread::scope(|scope| {
        let mut attempts = Vec::new();
        for address in addresses {
            attempts.push(scope.spawn(move || WireConnection::open(address, secret)));
        }
        let panicked = |_| Err(io::Error::other("connecting failed"));
        attempts.into_iter().map(|attempt| attempt.join().unwrap_or_else(panicked)).collect()
    })
}
