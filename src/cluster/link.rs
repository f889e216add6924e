//! The server's session with all its workers. Any failure ends it, and the next one starts empty.

use super::messages::{Reply, Request};
use super::shard::{MESH_BROKEN, Shard};
use super::wire::{Connection, HEARTBEAT, Secret};
use crate::budget::Budget;
use crate::error::{Error, ErrorKind, Result};
use parking_lot::Mutex;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError};

pub enum Workers {
    /// So many, in this process.
    Threads(usize),
    Processes(Vec<String>, Secret),
}

pub struct Session {
    pub id: u64,
    /// In the order of the workers' indexes.
    links: Vec<Link>,
    has_ended: AtomicBool,
}

enum Link {
    Thread(Shard),
    Process {
        address: String,
        secret: Secret,
        idle: Mutex<Vec<Connection>>,
        /// The worker leaves the session when this closes.
        control: Mutex<Option<Connection>>,
    },
}

enum Pending {
    Thread(Receiver<Reply>),
    Process(Connection),
}

fn unavailable(worker: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Unavailable, format!("the worker at {worker} is unavailable: {cause}"))
}

/// For a request whose session something else has ended.
pub fn interrupted() -> Error {
    let message = "the workers are building the closure again, as one was lost or a write was stopped; try again";
    Error::new(ErrorKind::Unavailable, message)
}

/// Connects to each worker, or names all that cannot be reached.
fn reach(addresses: &[String], secret: Secret) -> Result<Vec<Connection>> {
    let outcomes: Vec<_> = std::thread::scope(|scope| {
        let attempts: Vec<_> = addresses
            .iter()
            .map(|address| scope.spawn(move || Connection::open(address, secret)))
            .collect();
        attempts
            .into_iter()
            .map(|attempt| {
                attempt.join().unwrap_or_else(|_| Err(io::Error::other("connecting failed")))
            })
            .collect()
    });
    let describe = |error: &io::Error| {
        if error.kind() == io::ErrorKind::WouldBlock {
            "it does not answer".into()
        } else {
            error.to_string()
        }
    };
    let failures: Vec<String> = addresses
        .iter()
        .zip(&outcomes)
        .filter_map(|(address, outcome)| {
            Some(unavailable(address, describe(outcome.as_ref().err()?)).to_string())
        })
        .collect();
    if failures.is_empty() {
        Ok(outcomes.into_iter().flatten().collect())
    } else {
        Err(Error::new(ErrorKind::Unavailable, failures.join("; ")))
    }
}

impl Session {
    pub fn start(workers: &Workers) -> Result<Self> {
        let id = fastrand::u64(1..);
        let links = match workers {
            Workers::Threads(count) => {
                let (allocators, _) = timely::CommunicationConfig::Process(*count)
                    .try_build()
                    .map_err(Error::input)?;
                allocators
                    .into_iter()
                    .map(|allocator| {
                        Shard::start(allocator, Default::default(), ()).map(Link::Thread)
                    })
                    .collect::<io::Result<_>>()?
            }
            Workers::Processes(addresses, secret) => Self::join(id, addresses, *secret)?,
        };
        Ok(Self { id, links, has_ended: AtomicBool::new(false) })
    }

    fn join(id: u64, addresses: &[String], secret: Secret) -> Result<Vec<Link>> {
        let mut joining: Vec<_> = addresses.iter().zip(reach(addresses, secret)?).collect();
        joining.iter_mut().try_for_each(|(address, control)| {
            control
                .send(&(id, Request::Join { workers: addresses.len() }))
                .map_err(|error| unavailable(address, error))
        })?;
        let mut links = std::collections::BTreeMap::new();
        for (address, mut control) in joining {
            match control.receive().map_err(|error| unavailable(address, error))? {
                Reply::Joined { index } if !links.contains_key(&index) => {
                    links.insert(
                        index,
                        Link::Process {
                            address: address.clone(),
                            secret,
                            idle: Mutex::default(),
                            control: Mutex::new(Some(control)),
                        },
                    );
                }
                Reply::Failed(cause) => return Err(unavailable(address, cause)),
                _ => {
                    return Err(unavailable(address, "another of --workers has the same --index"));
                }
            }
        }
        Ok(links.into_values().collect())
    }

    pub fn len(&self) -> usize {
        self.links.len()
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended.load(Relaxed)
    }

    pub fn end(&self) {
        self.has_ended.store(true, Relaxed);
        for link in &self.links {
            match link {
                Link::Thread(shard) => shard.stop(),
                Link::Process { control, .. } => drop(control.lock().take()),
            }
        }
    }

    /// Sends each worker its request, if it has one, and waits for all replies while `may_wait`.
    pub fn ask(
        &self,
        requests: impl IntoIterator<Item = Option<Request>>,
        budget: &Budget,
        may_wait: impl Fn() -> Result<()>,
    ) -> Result<Vec<Reply>> {
        let sent = self
            .links
            .iter()
            .zip(requests)
            .filter_map(|(link, request)| Some((link, link.send(self.id, request?))));
        let mut waiting = sent
            .map(|(link, pending)| Ok((link, pending.map_err(|error| self.blame(link, error))?)))
            .collect::<Result<Vec<_>>>()?;
        let mut replies: Vec<Option<Reply>> = waiting.iter().map(|_| None).collect();
        // In turn, as those that are alive keep working for as long as another is not.
        while replies.iter().any(Option::is_none) {
            for ((link, pending), reply) in
                waiting.iter_mut().zip(&mut replies).filter(|waiting| waiting.1.is_none())
            {
                match pending.next() {
                    Ok(Reply::Working) => may_wait()?,
                    Ok(Reply::TooManyFacts) => budget
                        .check_facts(usize::MAX)
                        .and(Err(self.blame(link, "it has too many facts")))?,
                    Ok(Reply::Failed(cause)) => return Err(self.blame(link, cause)),
                    Ok(ready) => *reply = Some(ready),
                    Err(error) => return Err(self.blame(link, error)),
                }
            }
        }
        for waiting in waiting {
            if let (Link::Process { idle, .. }, Pending::Process(connection)) = waiting {
                idle.lock().push(connection);
            }
        }
        Ok(replies.into_iter().flatten().collect())
    }

    /// Ends the session. One worker's death fails the others, so it looks for who is really gone.
    fn blame(&self, link: &Link, cause: impl std::fmt::Display) -> Error {
        let blamed =
            |worker| if self.has_ended() { interrupted() } else { unavailable(worker, cause) };
        let Link::Process { address, secret, .. } = link else {
            let error = blamed("a thread of this process");
            self.end();
            return error;
        };
        let error = blamed(address);
        self.end();
        let addresses: Vec<String> = self
            .links
            .iter()
            .filter_map(|link| {
                if let Link::Process { address, .. } = link { Some(address.clone()) } else { None }
            })
            .collect();
        let error = reach(&addresses, *secret).err().unwrap_or(error);
        tracing::warn!("{error}");
        error
    }
}

impl Link {
    fn send(&self, session: u64, request: Request) -> io::Result<Pending> {
        match self {
            Self::Thread(shard) => Ok(Pending::Thread(shard.submit(request))),
            Self::Process { address, secret, idle, .. } => {
                let reused = idle.lock().pop();
                let mut connection =
                    reused.map_or_else(|| Connection::open(address, *secret), Ok)?;
                connection.send(&(session, request)).map(|()| Pending::Process(connection))
            }
        }
    }
}

impl Pending {
    fn next(&mut self) -> io::Result<Reply> {
        match self {
            Self::Thread(replies) => match replies.recv_timeout(HEARTBEAT / 5) {
                Err(RecvTimeoutError::Timeout) => Ok(Reply::Working),
                reply => reply.map_err(|_| io::Error::other(MESH_BROKEN)),
            },
            Self::Process(connection) => connection.receive(),
        }
    }
}
