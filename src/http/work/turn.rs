//! One run of a handler's work, and the limits that follow from where it runs.

use super::halt::Halt;
use crate::budget::{Budget, Cancel};
use crate::database::{ReadOptions, Snapshot, WriteOptions};
use crate::demand::Strategy;
use crate::error::Result;
use crate::formats;
use crate::http::extract::{Params, RequestBody};
use crate::http::problem::Problem;
use std::time::Duration;

/// How long a read may hold up the thread that serves connections.
const TIME_SLICE: Duration = Duration::from_micros(500);

/// The most bytes of a query, an update or a document of rules, which are held whole.
const MAX_TEXT: u64 = 256 << 20;

/// The most bytes of a text that is read inline. A small body can be a large text, compressed.
const MAX_INLINE_TEXT: u64 = 16 << 10;

/// How many changes of each kind a dry run lists, unless `limit` says otherwise.
const LISTED_CHANGES: usize = 1000;

pub enum Turn {
    /// On the thread of the connection, where the work must not block and must change nothing.
    Inline,
    /// On a blocking thread. The flag is set when the client has gone.
    Blocking(Cancel),
}

impl Turn {
    /// Work that may be inline calls this before a step that blocks or has an effect.
    pub fn require_thread(&self) -> Result<(), Halt> {
        match self {
            Self::Inline => Err(Halt::NeedsThread),
            Self::Blocking(_) => Ok(()),
        }
    }

    /// The options for reading the snapshot, from `strategy`, `timeout`, `facts` and `infer`.
    pub fn read_options(&self, params: &Params, snapshot: &Snapshot) -> Result<ReadOptions, Halt> {
        let strategy = params.parse("strategy")?.unwrap_or_default();
        let mut timeout = params.timeout()?;
        if let Self::Inline = self {
            if !is_at_hand(snapshot, strategy) {
                return Err(Halt::NeedsThread);
            }
            timeout = Some(timeout.unwrap_or(TIME_SLICE).min(TIME_SLICE));
        }
        let selection = params.selection()?;
        Ok(ReadOptions { selection, strategy, timeout, cancel: self.cancel() })
    }

    /// The options of a write, from `dry-run`, `limit`, `require-consistent` and `timeout`.
    pub fn write_options(&self, params: &Params) -> Result<WriteOptions, Problem> {
        let is_dry_run = params.flag_or("dry-run", false)?;
        let limit = params.parse("limit")?.unwrap_or(LISTED_CHANGES);
        Ok(WriteOptions {
            dry_run: if is_dry_run { Some(limit) } else { None },
            require_consistent: params.flag_or("require-consistent", false)?,
            timeout: params.timeout()?,
            cancel: self.cancel(),
        })
    }

    /// For parsing a text. An inline one is so short that it needs no slice of its own.
    pub fn parsing_budget(&self, params: &Params, snapshot: &Snapshot) -> Result<Budget, Problem> {
        Ok(snapshot.setup.budget(params.timeout()?, &self.cancel()))
    }

    /// The whole body as a text. For an inline turn, the body must have been buffered.
    pub fn read_text(&self, body: &mut RequestBody) -> Result<String, Halt> {
        let reader = body.reader()?;
        let mut options = body.parse_options();
        match self {
            Self::Inline => {
                options.max_bytes = options.max_bytes.min(MAX_INLINE_TEXT);
                // The lower limit may be the cause of a failure, so a blocking thread decides.
                formats::read_text(reader, &options).map_err(|_| Halt::NeedsThread)
            }
            Self::Blocking(_) => {
                options.max_bytes = options.max_bytes.min(MAX_TEXT);
                Ok(formats::read_text(reader, &options)?)
            }
        }
    }

    fn cancel(&self) -> Cancel {
        match self {
            Self::Inline => Cancel::default(),
            Self::Blocking(cancel) => cancel.clone(),
        }
    }
}

/// Whether a read can look up its inferences, without deriving them or fetching them from workers.
fn is_at_hand(snapshot: &Snapshot, strategy: Strategy) -> bool {
    matches!(strategy, Strategy::Auto | Strategy::Materialized)
        && snapshot.state.inference.closure().is_some()
}
