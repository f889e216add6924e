//! Makes versions durable before they are published. A writer appends its record and lets the next
//! writer in; one sync then serves all that have appended. If it fails, so do they all.

use super::handle::{Commit, Published};
use super::state::{Setup, State};
use crate::error::{Error, ErrorKind, Result};
use crate::journal::{DataFolder, Log};
use parking_lot::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

/// Set once a version is published, or lost.
pub type Ticket = Arc<OnceLock<Result<()>>>;

pub struct Durable {
    folder: Arc<DataFolder>,
    tail: Mutex<Tail>,
    /// Held while syncing and publishing, with the length of the log that is durable.
    synced: Mutex<u64>,
    checkpointing: Mutex<Option<JoinHandle<()>>>,
    checkpoint_bytes: Arc<AtomicU64>,
}

struct Tail {
    log: Log,
    waiting: Vec<(Commit, Ticket)>,
    /// Why versions were lost, until a writer has gone back to the published one.
    loss: Option<Error>,
}

fn failure(error: std::io::Error) -> Error {
    Error::new(
        ErrorKind::Io,
        format!(
            "the data folder cannot be written, so the write failed and changed nothing: {error}"
        ),
    )
}

impl Durable {
    pub fn new(folder: DataFolder, log: Log, checkpoint_bytes: u64) -> Self {
        Self {
            folder: Arc::new(folder),
            synced: Mutex::new(log.len()),
            tail: Mutex::new(Tail { log, waiting: Vec::new(), loss: None }),
            checkpointing: Mutex::default(),
            checkpoint_bytes: Arc::new(checkpoint_bytes.into()),
        }
    }

    /// The bytes of the log and of the checkpoint.
    pub fn sizes(&self) -> (u64, u64) {
        (self.tail.lock().log.len(), self.checkpoint_bytes.load(Relaxed))
    }

    /// Whether versions were lost since the last call. Only for the writer.
    pub fn take_loss(&self) -> bool {
        self.tail.lock().loss.take().is_some()
    }

    /// Only for the writer. `version` is called once the record is in the log.
    pub fn append(&self, record: &[u8], version: impl FnOnce() -> Commit) -> Result<Ticket> {
        let (mut tail, ticket) = (self.tail.lock(), Ticket::default());
        tail.loss.clone().map_or(Ok(()), Err)?;
        tail.log.append(record).map_err(failure)?;
        tail.waiting.push((version(), ticket.clone()));
        Ok(ticket)
    }

    pub fn wait_for(&self, ticket: &Ticket, published: &Published) -> Result<()> {
        let mut synced = self.synced.lock();
        if ticket.get().is_none() {
            let mut tail = self.tail.lock();
            let (mut waiting, len, sync) =
                (std::mem::take(&mut tail.waiting), tail.log.len(), tail.log.sync());
            drop(tail);
            let outcome = sync().map_err(failure);
            if let Err(error) = &outcome {
                let mut tail = self.tail.lock();
                waiting.append(&mut tail.waiting);
                tail.log.cut(*synced);
                tail.loss = Some(error.clone());
            } else {
                *synced = len;
            }
            for (version, ticket) in waiting {
                outcome.is_ok().then(|| published.push(version));
                ticket.get_or_init(|| outcome.clone());
            }
        }
        ticket.wait().clone()
    }

    /// Whether the log is longer than `least`, and than this share of the checkpoint.
    pub fn needs_checkpoint(&self, least: u64, one_in: u64) -> bool {
        let (log, checkpoint) = self.sizes();
        log > least.max(checkpoint / one_in)
            && self.checkpointing.lock().as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Starts a new log, and a checkpoint beside further writes. Only for the writer, once `state`
    /// is published. After a failure the old checkpoint and the logs still have everything.
    pub fn checkpoint(&self, state: Arc<State>, setup: Arc<Setup>) {
        let (folder, size, version) =
            (self.folder.clone(), self.checkpoint_bytes.clone(), state.version);
        let warn = move |error: std::io::Error| tracing::warn!(version, %error, "a checkpoint failed; the log keeps growing");
        let write = move || {
            let image = state.image(&setup);
            drop(state);
            folder.write_checkpoint(version, &image).map_or_else(warn, |()| {
                size.store(image.len() as u64, Relaxed);
                tracing::debug!(version, bytes = image.len(), "wrote a checkpoint");
            });
        };
        let start = || {
            let (mut synced, mut tail) = (self.synced.lock(), self.tail.lock());
            tail.log.tidy()?;
            if !tail.log.is_empty() {
                tail.log = self.folder.start_log(version)?;
                *synced = tail.log.len();
            }
            std::thread::Builder::new().spawn(write)
        };
        *self.checkpointing.lock() = start().map_err(warn).ok();
    }

    pub fn finish_checkpoint(&self) {
        let running = self.checkpointing.lock().take();
        running.map(JoinHandle::join);
    }
}

impl Drop for Durable {
    fn drop(&mut self) {
        self.finish_checkpoint();
    }
}
