//! Limits what the abbreviations of a text stand for: prefixes, bases and contexts.
//!
//! An IRI of ordinary length is free, so a real text counts next to nothing however large it is. The rest
//! must stay in proportion to the text, and so must the time and the memory of its parser.

use crate::error::{Error, ErrorKind, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// How much of each abbreviation is not counted.
pub const FREE_BYTES: usize = 512;

/// The rest may come to this many bytes, plus `AMPLIFICATION` for each byte of the text.
const ALLOWANCE: usize = 16 << 20;
const AMPLIFICATION: usize = 32;

/// Shared by all threads that parse the texts of one request. Once it has refused, it always does.
#[derive(Default)]
pub struct Expansion {
    written: AtomicUsize,
    expanded: AtomicUsize,
    has_refused: AtomicBool,
}

impl Expansion {
    pub fn of_text(bytes: usize) -> Self {
        Self { written: AtomicUsize::new(bytes), ..Self::default() }
    }

    /// Notes that the text has this many bytes more.
    pub fn add_text(&self, bytes: usize) {
        self.written.fetch_add(bytes, Relaxed);
    }

    /// Counts one use of an abbreviation that stands for this many bytes.
    #[inline]
    pub fn expand(&self, bytes: usize) -> Result<()> {
        if bytes > FREE_BYTES { self.take(bytes - FREE_BYTES) } else { Ok(()) }
    }

    /// Counts all of these bytes.
    pub fn take(&self, bytes: usize) -> Result<()> {
        let allowed = self.written.load(Relaxed).saturating_mul(AMPLIFICATION);
        let expanded = self.expanded.fetch_add(bytes, Relaxed).saturating_add(bytes);
        if expanded > allowed.saturating_add(ALLOWANCE) {
            self.has_refused.store(true, Relaxed);
        }
        self.check()
    }

    /// Fails if it has refused anything. A parser that skips what is bad must ask this.
    pub fn check(&self) -> Result<()> {
        if !self.has_refused.load(Relaxed) {
            return Ok(());
        }
        let message = format!(
            "the prefixes, bases or contexts expand to more than {} MiB plus {AMPLIFICATION} times the size of the text, the limit on expansion; shorten the longest, or write the IRIs out",
            ALLOWANCE >> 20
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }
}
