//! The database: one writer at a time, and readers that never wait for it.

use super::compaction::Compactor;
use super::durable::{Durable, Ticket};
use super::feed::{Event, History};
use super::image::Restorer;
use super::options::Options;
use super::reader::needs_closure;
use super::report::Report;
use super::snapshot::Snapshot;
use super::state::{Setup, State};
use super::transaction::Transaction;
use crate::budget::Cancel;
use crate::demand::Strategy;
use crate::error::Result;
use crate::eval::Selection;
use crate::formats::{self, Document, Format, ParseOptions};
use crate::journal::{DataFolder, Disk, RealDisk};
use crate::syntax::parse_update;
use crate::terms::{Dictionary, Terms};
use parking_lot::{Mutex, RwLock};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;

/// An RDF store that keeps its inferences current. Clones share one store.
///
/// Every write is one transaction: all or nothing, inferences included.
#[derive(Clone)]
pub struct Database(Arc<Shared>);

impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Database").field(&self.snapshot()).finish()
    }
}

struct Shared {
    setup: Arc<Setup>,
    published: Published,
    writer: Mutex<Writer>,
    /// Absent if the database is in memory only.
    durable: Option<Durable>,
}

struct Writer {
    /// The latest version, which may still be waiting for its sync.
    head: Arc<State>,
    ticket: Option<Ticket>,
    compactor: Compactor,
}

/// What readers see.
pub struct Published {
    /// Locked only to copy or swap the pointer.
    state: RwLock<Arc<State>>,
    /// Held while a version is published, so that the two agree.
    history: Mutex<History>,
    versions: watch::Sender<u64>,
}

pub struct Commit {
    state: Arc<State>,
    event: Option<Event>,
    /// The dictionary of the event, if compaction has replaced it.
    retired: Option<Dictionary>,
}

impl Published {
    fn state(&self) -> Arc<State> {
        self.state.read().clone()
    }

    pub fn push(&self, Commit { state, event, retired }: Commit) {
        let (mut history, version) = (self.history.lock(), state.version);
        history.push(event, retired);
        let replaced = std::mem::replace(&mut *self.state.write(), state);
        self.versions.send_replace(version);
        drop((history, replaced));
    }
}

/// What comes after a version.
pub enum Next {
    UpToDate,
    Event(Arc<Event>, Box<Terms>),
    /// The history does not have it. This is the current version.
    Missed(u64),
}

#[derive(Clone, Default)]
pub struct WriteOptions {
    /// Commits nothing, and lists up to this many changes.
    pub dry_run: Option<usize>,
    pub require_consistent: bool,
    pub timeout: Option<Duration>,
    pub cancel: Cancel,
}

impl Database {
    /// An empty database in memory.
    pub fn new(options: Options) -> Result<Self> {
        let (setup, state) = Setup::new(options)?;
        Ok(Self::of(setup, state, None))
    }

    /// The database in a data folder, which is created if need be. A write returns once it is on
    /// the disk. The folder is locked until the last clone is dropped.
    pub fn open(folder: impl AsRef<Path>, options: Options) -> Result<Self> {
        Self::open_on(Arc::new(RealDisk), folder.as_ref(), options)
    }

    pub(super) fn open_on(disk: Arc<dyn Disk>, path: &Path, options: Options) -> Result<Self> {
        let (folder, (setup, empty)) = (DataFolder::lock(path, disk)?, Setup::new(options)?);
        let mut restorer = Restorer::new(&setup, &empty.dictionary);
        let found = folder.read(|record| restorer.apply(record))?;
        let (state, checkpoint_bytes) = (restorer.finish()?, found.checkpoint_bytes);
        let log = folder
            .resume(found, || state.image(&setup))
            .map_err(|error| error.within(path.display()))?;
        Ok(Self::of(setup, state, Some(Durable::new(folder, log, checkpoint_bytes))))
    }

    fn of(setup: Setup, state: State, durable: Option<Durable>) -> Self {
        let (versions, head) = (watch::Sender::new(state.version), Arc::new(state));
        let published =
            Published { state: RwLock::new(head.clone()), history: Mutex::default(), versions };
        let writer = Mutex::new(Writer { head, ticket: None, compactor: Compactor::default() });
        Self(Arc::new(Shared { setup: Arc::new(setup), published, writer, durable }))
    }

    /// Parses RDF, on all cores, without touching the database. The input may be compressed.
    /// Relative IRIs resolve against `base`.
    pub fn parse(
        &self,
        input: impl Read + Send,
        format: Format,
        base: Option<&str>,
    ) -> Result<Document> {
        formats::read(
            input,
            &ParseOptions {
                format: Some(format),
                base: base.map(String::from),
                ..self.read_options()
            },
        )
    }

    /// Asserts the document's triples. Its blank nodes become new nodes.
    pub fn insert(&self, document: Document) -> Result<Report> {
        self.write(&WriteOptions::default(), |transaction| transaction.insert(vec![document], None))
    }

    /// Retracts the document's triples. Its blank node labels are taken as the database's own.
    pub fn delete(&self, document: Document) -> Result<Report> {
        self.write(&WriteOptions::default(), |transaction| transaction.delete(document, None))
    }

    /// Runs a SPARQL Update request.
    pub fn update(&self, update: &str) -> Result<Report> {
        let update = parse_update(update, None)?;
        self.write(&WriteOptions::default(), |transaction| {
            transaction.update(&update, None, Selection::All)
        })
    }

    /// Adds a document of rules, or replaces the one of this name.
    pub fn put_rules(&self, name: &str, rules: &str) -> Result<Report> {
        self.write(&WriteOptions::default(), |transaction| transaction.put_rules(name, rules))
    }

    /// Removes a document of rules, and all that followed only from it.
    pub fn delete_rules(&self, name: &str) -> Result<Report> {
        self.write(&WriteOptions::default(), |transaction| transaction.delete_rules(name))
    }

    /// The current version, which later writes leave as it is.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            setup: self.0.setup.clone(),
            state: self.0.published.state(),
            strategy: Strategy::Auto,
        }
    }

    pub(crate) fn read_options(&self) -> ParseOptions {
        let threads = self.0.setup.threads.count();
        ParseOptions {
            format: None,
            charset: None,
            base: None,
            lenient: false,
            max_bytes: u64::MAX,
            used_bytes: Arc::default(),
            threads,
        }
    }

    /// The bytes of the log and of the checkpoint, if there is a data folder.
    pub(crate) fn disk_usage(&self) -> Option<(u64, u64)> {
        self.0.durable.as_ref().map(Durable::sizes)
    }

    /// Tells of each new version.
    pub(crate) fn subscribe(&self) -> Result<watch::Receiver<u64>> {
        self.snapshot().inferred().ok_or_else(|| needs_closure("the feed of changes"))?;
        Ok(self.0.published.versions.subscribe())
    }

    pub(crate) fn change_after(&self, version: u64) -> Next {
        let (history, next) = (self.0.published.history.lock(), version.saturating_add(1));
        let state = self.0.published.state();
        match history.get(next) {
            Some(event) => Next::Event(
                event,
                Box::new(Terms::new(history.dictionary(next).unwrap_or(&state.dictionary).clone())),
            ),
            None if version == state.version => Next::UpToDate,
            None => Next::Missed(state.version),
        }
    }

    pub(crate) fn write(
        &self,
        options: &WriteOptions,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<()>,
    ) -> Result<Report> {
        let Shared { setup, published, durable, .. } = &*self.0;
        let budget = setup.budget(options.timeout, &options.cancel);
        let mut writer = loop {
            match self.0.writer.try_lock_for(Duration::from_millis(50)) {
                Some(writer) => break writer,
                None => budget.check()?,
            }
        };
        if durable.as_ref().is_some_and(Durable::take_loss) {
            // The lost versions have left their terms in the index that this one shares with them.
            let state = published.state();
            writer.head = Arc::new(State {
                dictionary: state.dictionary.first(state.dictionary.len()),
                ..(*state).clone()
            });
            writer.ticket = None;
        }
        self.snapshot().check_shards()?;
        let before = writer.head.clone();
        let mut transaction = Transaction::new(setup, &before, options, budget);
        work(&mut transaction)?;
        let (report, after) = transaction.finish()?;
        after.map(|after| self.commit(&mut writer, after, &report)).transpose()?;

        // Even a write that changed nothing has read a version, which must not be lost after its reply.
        if let (Some(durable), Some(ticket)) = (durable, writer.ticket.clone()) {
            let checkpointer =
                durable.needs_checkpoint(setup.options.checkpoint_bytes, 2).then_some(writer);
            durable.wait_for(&ticket, published)?;
            checkpointer
                .into_iter()
                .for_each(|writer| durable.checkpoint(writer.head.clone(), setup.clone()));
        }
        // Freeing the version before would take an eighth of a scattered write.
        setup.threads.discard(report.asserted.added + report.asserted.removed, before);
        Ok(report)
    }

    fn commit(&self, writer: &mut Writer, mut after: State, report: &Report) -> Result<()> {
        let (Shared { setup, published, durable, .. }, before) = (&*self.0, writer.head.clone());
        let (terms, budget) =
            (Terms::new(after.dictionary.clone()), setup.budget(None, &Cancel::default()));
        let event = Event::new(
            &before,
            &after,
            !published.versions.is_closed(),
            setup.context(&terms, &after.prefixes, &budget),
        );
        let record = durable
            .as_ref()
            .map(|durable| (durable, after.record(Some(&before)).encode(&after.dictionary)));
        let has_lost =
            report.asserted.removed > 0 || !Arc::ptr_eq(&before.documents, &after.documents);
        let compacted = writer.compactor.compact(&after, has_lost, setup);
        let version = || {
            after.dictionary.commit();
            let retired = compacted.as_ref().map(|_| after.dictionary.clone());
            writer.head = Arc::new(compacted.unwrap_or(after));
            Commit { state: writer.head.clone(), event, retired }
        };
        match record {
            Some((durable, record)) => writer.ticket = Some(durable.append(&record, version)?),
            None => published.push(version()),
        }
        Ok(())
    }

    /// Waits for the write in progress, and leaves a checkpoint if that makes the next start quicker.
    pub(crate) fn close(&self) {
        let (writer, Some(durable)) = (self.0.writer.lock(), &self.0.durable) else { return };
        durable.finish_checkpoint();
        let is_published = writer
            .ticket
            .as_ref()
            .is_none_or(|ticket| durable.wait_for(ticket, &self.0.published).is_ok());
        if is_published && durable.needs_checkpoint(1 << 16, 64) {
            durable.checkpoint(writer.head.clone(), self.0.setup.clone());
            durable.finish_checkpoint();
        }
    }
}
