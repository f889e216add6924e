//! The state of the router.

use super::access::Access;
use super::limits::Capacity;
use super::metrics::Metrics;
use crate::database::Database;
use std::io;
use tokio::sync::watch;

pub struct Settings {
    /// The most bytes of one body, after decompression.
    pub max_body: u64,
    /// The most requests that are worked on at once.
    pub max_requests: usize,
    /// What `lenient` is unless a request says.
    pub lenient: bool,
    pub access: Access,
    /// Runs on the thread of each request that had one, after its reply.
    pub after_work: fn(),
}

/// It lives until the process ends, so a request holds it by a plain reference and counts nothing.
pub struct ServerState {
    /// Handlers take this through `RequestedDatabase`.
    pub database: Database,
    pub settings: Settings,
    pub capacity: Capacity,
    pub metrics: Metrics,
    is_stopping: watch::Sender<bool>,
}

impl ServerState {
    pub fn new(database: Database, settings: Settings) -> io::Result<Self> {
        Ok(Self {
            database,
            capacity: Capacity::new(settings.max_requests),
            settings,
            metrics: Metrics::new().map_err(io::Error::other)?,
            is_stopping: watch::Sender::new(false),
        })
    }

    /// Tells the replies that have no end of their own to end.
    pub fn begin_stopping(&self) {
        self.is_stopping.send_replace(true);
    }

    /// Returns once the server has been told to stop.
    pub async fn stopping(&self) {
        drop(self.is_stopping.subscribe().wait_for(|&is_stopping| is_stopping).await);
    }
}
