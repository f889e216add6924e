//! The database: one writer at a time, and readers that never wait for it.

use super::feed::{Event, History};
use super::report::Changes;
use super::state::{Setup, State};
use super::{Options, Report, Snapshot, Transaction, needs_closure};
use crate::demand::Strategy;
use crate::error::Result;
use crate::eval::Cancel;
use crate::formats::{self, Document, Format};
use crate::terms::Terms;
use parking_lot::{Mutex, RwLock};
use std::io::Read;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;

/// An RDF store that keeps its inferences current. Clones share one store.
///
/// Every write is one transaction: all or nothing, inferences included.
#[derive(Clone)]
pub struct Database(Arc<Shared>);

struct Shared {
    setup: Arc<Setup>,
    /// Locked only to copy or swap the pointer.
    published: RwLock<Arc<State>>,
    /// Held while a version is published, so that the two agree.
    history: Mutex<History>,
    versions: watch::Sender<u64>,
    writer: Mutex<()>,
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
        Ok(Self(Arc::new(Shared {
            setup: Arc::new(setup),
            versions: watch::Sender::new(state.version),
            published: RwLock::new(Arc::new(state)),
            history: Mutex::default(),
            writer: Mutex::new(()),
        })))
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
            &formats::ReadOptions {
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
            state: self.0.published.read().clone(),
            strategy: Strategy::Auto,
        }
    }

    pub(crate) fn read_options(&self) -> formats::ReadOptions {
        let threads = self.0.setup.threads.count();
        formats::ReadOptions {
            format: None,
            charset: None,
            base: None,
            lenient: false,
            max_bytes: u64::MAX,
            threads,
        }
    }

    /// Tells of each new version.
    pub(crate) fn subscribe(&self) -> Result<watch::Receiver<u64>> {
        self.snapshot().inferred().ok_or_else(|| needs_closure("the feed of changes"))?;
        Ok(self.0.versions.subscribe())
    }

    pub(crate) fn change_after(&self, version: u64) -> Next {
        let history = self.0.history.lock();
        let snapshot = self.snapshot();
        match history.get(version.saturating_add(1)) {
            Some(event) => Next::Event(event, Box::new(snapshot.terms())),
            None if version == snapshot.version() => Next::UpToDate,
            None => Next::Missed(snapshot.version()),
        }
    }

    pub(crate) fn write(
        &self,
        options: &WriteOptions,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<()>,
    ) -> Result<Report> {
        let _writer = self.0.writer.lock();
        let before = self.0.published.read().clone();
        let mut transaction = Transaction::new(&self.0.setup, &before, options);
        work(&mut transaction)?;
        let (report, after) = transaction.finish()?;
        if let Some(after) = after {
            let changes = Changes { setup: &self.0.setup, before: &before, after: &after };
            let size = |state: &State| Some(state.dataset.base().len() + state.inferred?);
            let event = size(&after).zip(size(&before)).and_then(|(new, old)| {
                Event::new(&changes, new.abs_diff(old), !self.0.versions.is_closed())
            });
            let mut history = self.0.history.lock();
            history.push(event);
            *self.0.published.write() = Arc::new(after);
            self.0.versions.send_replace(report.version);
        }
        Ok(report)
    }
}
