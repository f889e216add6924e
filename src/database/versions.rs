//! The succession of versions: one writer at a time, and readers that never wait for it.
//!
//! A write takes the writer's lock, runs its transaction on the latest version, and commits the result.
//! In memory, that publishes it. With a data folder, it appends a record and lets the next writer in, and
//! the version is published once that record is on the disk.

use super::persist::{Compactor, Durable, Ticket};
use super::publish::{Commit, Event, Published};
use super::read::Snapshot;
use super::state::{Setup, State};
use super::write::{Report, Transaction, WriteOptions};
use crate::budget::{Budget, Cancel};
use crate::demand::Strategy;
use crate::error::Result;
use crate::terms::Terms;
use parking_lot::{Mutex, MutexGuard};
use std::sync::Arc;
use std::time::Duration;

/// How often a write that waits for its turn looks at its deadline.
const PATIENCE: Duration = Duration::from_millis(50);

/// A checkpoint is due when the log is longer than one in so many of the last checkpoint's bytes.
const SHARE_WHILE_RUNNING: u64 = 2;
/// At a stop a far shorter log is worth one, since it spares the next start a replay.
const SHARE_AT_CLOSE: u64 = 64;
const LEAST_LOG_AT_CLOSE: u64 = 64 << 10;

pub struct Versions {
    pub setup: Arc<Setup>,
    pub published: Published,
    writer: Mutex<Writer>,
    /// Absent if the database is in memory only.
    pub durable: Option<Durable>,
}

struct Writer {
    /// The latest version, which may still be waiting for its sync.
    head: Arc<State>,
    /// Settled once `head` is published or lost.
    ticket: Option<Ticket>,
    compactor: Compactor,
}

impl Versions {
    pub fn new(setup: Setup, state: State, durable: Option<Durable>) -> Self {
        let head = Arc::new(state);
        Self {
            setup: Arc::new(setup),
            published: Published::new(head.clone()),
            writer: Mutex::new(Writer { head, ticket: None, compactor: Compactor::default() }),
            durable,
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            setup: self.setup.clone(),
            state: self.published.state(),
            strategy: Strategy::Auto,
        }
    }

    pub fn write(
        &self,
        options: &WriteOptions,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<()>,
    ) -> Result<Report> {
        let budget = self.setup.budget(options.timeout, &options.cancel);
        let mut writer = self.wait_for_turn(&budget)?;
        self.snapshot().wait_for_shards(&budget)?;
        let before = writer.head.clone();
        let mut transaction = Transaction::new(&self.setup, &before, options, budget);
        work(&mut transaction)?;
        let (report, after) = transaction.finish()?;
        if let Some(after) = after {
            self.commit(&mut writer, after, &report)?;
        }
        self.wait_until_durable(writer)?;
        // Freeing the version before would take an eighth of a scattered write.
        self.setup.threads.discard(report.asserted.added + report.asserted.removed, before);
        Ok(report)
    }

    fn wait_for_turn(&self, budget: &Budget) -> Result<MutexGuard<'_, Writer>> {
        let mut writer = loop {
            match self.writer.try_lock_for(PATIENCE) {
                Some(writer) => break writer,
                None => budget.check()?,
            }
        };
        if self.durable.as_ref().is_some_and(Durable::take_loss) {
            let published = self.published.state();
            // The lost versions have left their terms in the index that this one shares with them.
            let dictionary = published.dictionary.first(published.dictionary.len());
            writer.head = Arc::new(State { dictionary, ..(*published).clone() });
            writer.ticket = None;
        }
        Ok(writer)
    }

    /// Makes `after` the latest version. If the log cannot take its record, nothing changes.
    fn commit(&self, writer: &mut Writer, mut after: State, report: &Report) -> Result<()> {
        let before = writer.head.clone();
        let terms = Terms::new(after.dictionary.clone());
        let budget = self.setup.budget(None, &Cancel::default());
        let cx = self.setup.context(&terms, &after.prefixes, &budget);
        let event = Event::new(&before, &after, self.published.has_subscribers(), cx);
        let logged = self
            .durable
            .as_ref()
            .map(|durable| (durable, after.record(Some(&before)).encode(&after.dictionary)));
        let has_removed =
            report.asserted.removed > 0 || !Arc::ptr_eq(&before.documents, &after.documents);
        let compacted = writer.compactor.compact(&after, has_removed, &self.setup);
        // This runs only once the log has taken the record, so that a refusal changes nothing.
        let advance = || {
            after.dictionary.commit();
            let (state, retired) = match compacted {
                Some(compacted) => (compacted, Some(after.dictionary)),
                None => (after, None),
            };
            writer.head = Arc::new(state);
            Commit { state: writer.head.clone(), event, retired }
        };
        match logged {
            Some((durable, record)) => writer.ticket = Some(durable.append(&record, advance)?),
            None => self.published.push(advance()),
        }
        Ok(())
    }

    /// Waits for the latest version to reach the disk. Even a write that changed nothing does, since it has
    /// read that version, which must not be lost after its reply.
    fn wait_until_durable(&self, writer: MutexGuard<'_, Writer>) -> Result<()> {
        let (Some(durable), Some(ticket)) = (&self.durable, writer.ticket.clone()) else {
            return Ok(());
        };
        if durable.needs_checkpoint(self.setup.options.checkpoint_bytes, SHARE_WHILE_RUNNING) {
            // A checkpoint starts a new log, so no other writer may append until it has begun.
            durable.wait_for(&ticket, &self.published)?;
            durable.checkpoint(writer.head.clone(), self.setup.clone());
            return Ok(());
        }
        // The next writer may go ahead, and share this sync.
        drop(writer);
        durable.wait_for(&ticket, &self.published)
    }

    pub fn close(&self) {
        let writer = self.writer.lock();
        let Some(durable) = &self.durable else { return };
        durable.finish_checkpoint();
        if let Some(ticket) = &writer.ticket
            && durable.wait_for(ticket, &self.published).is_err()
        {
            return;
        }
        if durable.needs_checkpoint(LEAST_LOG_AT_CLOSE, SHARE_AT_CLOSE) {
            durable.checkpoint(writer.head.clone(), self.setup.clone());
            durable.finish_checkpoint();
        }
    }
}
