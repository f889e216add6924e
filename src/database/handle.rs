//! The library's handle on a database.

use super::options::Options;
use super::persist::{Durable, open_folder};
use super::publish::Next;
use super::read::{Snapshot, needs_closure};
use super::state::State;
use super::versions::Versions;
use super::write::{Report, Transaction, WriteOptions};
use crate::budget::Cancel;
use crate::error::Result;
use crate::eval::Selection;
use crate::formats::{self, Document, Format, ParseOptions};
use crate::journal::{Disk, RealDisk};
use crate::syntax::parse_update;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use tokio::sync::watch;

/// An RDF store that keeps its inferences current. Clones share one store.
///
/// Every write is one transaction: all or nothing, inferences included.
#[derive(Clone)]
pub struct Database(Arc<Versions>);

impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Database").field(&self.snapshot()).finish()
    }
}

impl Database {
    /// An empty database in memory.
    pub fn new(options: Options) -> Result<Self> {
        let (setup, state) = State::empty(options)?;
        Ok(Self(Arc::new(Versions::new(setup, state, None))))
    }

    /// The database in a data folder, which is created if need be. A write returns once it is on
    /// the disk. The folder is locked until the last clone is dropped.
    pub fn open(folder: impl AsRef<Path>, options: Options) -> Result<Self> {
        Self::open_on(Arc::new(RealDisk), folder.as_ref(), options)
    }

    pub(super) fn open_on(disk: Arc<dyn Disk>, path: &Path, options: Options) -> Result<Self> {
        let (setup, state, durable) = open_folder(disk, path, options)?;
        Ok(Self(Arc::new(Versions::new(setup, state, Some(durable)))))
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
                ..self.parse_options()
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
        let budget = self.0.setup.budget(None, &Cancel::default());
        let update = parse_update(update, &|| None, &budget)?;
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
        self.0.snapshot()
    }

    pub(crate) fn parse_options(&self) -> ParseOptions {
        let threads = self.0.setup.threads.count();
        ParseOptions {
            format: None,
            charset: None,
            base: None,
            lenient: false,
            max_bytes: u64::MAX,
            used_bytes: Arc::default(),
            expansion: Arc::default(),
            threads,
        }
    }

    /// The bytes of the log and of the checkpoint, if there is a data folder.
    pub(crate) fn disk_usage(&self) -> Option<(u64, u64)> {
        self.0.durable.as_ref().map(Durable::sizes)
    }

    /// Tells of each new version.
    pub(crate) fn subscribe(&self) -> Result<watch::Receiver<u64>> {
        if self.snapshot().inferred().is_none() {
            return Err(needs_closure("the feed of changes"));
        }
        Ok(self.0.published.subscribe())
    }

    pub(crate) fn change_after(&self, version: u64) -> Next {
        self.0.published.change_after(version)
    }

    /// Runs `work` as one transaction.
    pub(crate) fn write(
        &self,
        options: &WriteOptions,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<()>,
    ) -> Result<Report> {
        self.0.write(options, work)
    }

    /// Waits for the write in progress, and leaves a checkpoint if that makes the next start quicker.
    pub(crate) fn close(&self) {
        self.0.close();
    }
}
