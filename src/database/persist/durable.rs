//! Makes versions durable before they are published. A writer appends its record and lets the next
//! writer in; one sync then serves all that have appended. If it fails, so do they all.

use crate::database::publish::{Commit, Published};
use crate::database::state::{Setup, State};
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
    tail: Mutex<LogTail>,
    /// Held while syncing and publishing.
    syncing: Mutex<()>,
    checkpointing: Mutex<Option<JoinHandle<()>>>,
    checkpoint_bytes: Arc<AtomicU64>,
}

struct LogTail {
    log: Log,
    waiting: Vec<(Commit, Ticket)>,
    /// Why versions were lost, until a writer has gone back to the published one.
    loss: Option<Error>,
}

fn failure(error: std::io::Error) -> Error {
    let remedy = match error.kind() {
        std::io::ErrorKind::FileTooLarge => {
            "; raise the limit on the size of a file (ulimit -f), or write less at a time"
        }
        _ => "",
    };
    Error::new(
        ErrorKind::Io,
        format!(
            "the data folder cannot be written, so the write failed and changed nothing: {error}{remedy}"
        ),
    )
}

impl Durable {
    pub fn new(folder: DataFolder, log: Log, checkpoint_bytes: u64) -> Self {
        Self {
            folder: Arc::new(folder),
            syncing: Mutex::default(),
            tail: Mutex::new(LogTail { log, waiting: Vec::new(), loss: None }),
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

    /// Only for the writer. `commit` is called once the record is in the log.
    pub fn append(&self, record: &[u8], commit: impl FnOnce() -> Commit) -> Result<Ticket> {
        let mut tail = self.tail.lock();
        if let Some(loss) = &tail.loss {
            return Err(loss.clone());
        }
        tail.log.append(record).map_err(failure)?;
        let ticket = Ticket::default();
        tail.waiting.push((commit(), ticket.clone()));
        Ok(ticket)
    }

    /// Returns once the ticket's version is on the disk and published, or is lost.
    pub fn wait_for(&self, ticket: &Ticket, published: &Published) -> Result<()> {
        let _syncing = self.syncing.lock();
        // The writer that had the lock before may have synced this version too.
        if ticket.get().is_none() {
            self.sync_and_publish(published);
        }
        ticket.wait().clone()
    }

    /// Settles the tickets of all versions that are waiting.
    fn sync_and_publish(&self, published: &Published) {
        let mut tail = self.tail.lock();
        let mut waiting = std::mem::take(&mut tail.waiting);
        let sync = tail.log.sync_job();
        // Other writers may append while this one waits for the disk.
        drop(tail);
        let outcome = sync().map_err(failure);
        if let Err(error) = &outcome {
            // What was appended meanwhile builds on the lost versions, and is lost with them.
            let mut tail = self.tail.lock();
            waiting.append(&mut tail.waiting);
            tail.log.roll_back();
            tail.loss = Some(error.clone());
        }
        for (commit, ticket) in waiting {
            if outcome.is_ok() {
                published.push(commit);
            }
            ticket.get_or_init(|| outcome.clone());
        }
    }

    /// Whether the log is longer than `least` bytes and than one in `one_in` of the checkpoint's, and no
    /// checkpoint is being written.
    pub fn needs_checkpoint(&self, least: u64, one_in: u64) -> bool {
        let (log, checkpoint) = self.sizes();
        log > least.max(checkpoint / one_in)
            && self.checkpointing.lock().as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Starts a new log, and a checkpoint beside further writes. Only for the writer, once `state`
    /// is published. After a failure the old checkpoint and the logs still have everything.
    pub fn checkpoint(&self, state: Arc<State>, setup: Arc<Setup>) {
        let version = state.version;
        let warn = move |error: std::io::Error| tracing::warn!(version, %error, "a checkpoint failed; the log keeps growing");
        let folder = self.folder.clone();
        let checkpoint_bytes = self.checkpoint_bytes.clone();
        let write = move || {
            let image = state.image(&setup);
            drop(state);
            match folder.write_checkpoint(version, &image) {
                Ok(()) => {
                    checkpoint_bytes.store(image.len() as u64, Relaxed);
                    tracing::debug!(version, bytes = image.len(), "wrote a checkpoint");
                }
                Err(error) => warn(error),
            }
        };
        match self.start_log(version).and_then(|()| std::thread::Builder::new().spawn(write)) {
            Ok(thread) => *self.checkpointing.lock() = Some(thread),
            Err(error) => warn(error),
        }
    }

    /// Makes sure that the versions after this one go to a log of their own.
    fn start_log(&self, version: u64) -> std::io::Result<()> {
        let _syncing = self.syncing.lock();
        self.folder.switch_log(&mut self.tail.lock().log, version)
    }

    pub fn finish_checkpoint(&self) {
        let running = self.checkpointing.lock().take();
        if let Some(thread) = running {
            // A checkpoint that fails has logged why.
            drop(thread.join());
        }
    }
}

impl Drop for Durable {
    fn drop(&mut self) {
        self.finish_checkpoint();
    }
}
