//! The counts of bytes behind a budget's accounts, each with its limit and the error for passing it.

use crate::error::{Error, ErrorKind};
use std::sync::atomic::AtomicUsize;

/// What memory is used for. Each use has a limit of its own.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// What one query, or one `WHERE` of an update, holds and makes up.
    Query,
    /// What a whole request keeps: its syntax tree, what its updates insert, or the answers that the library returns.
    Outcome,
    /// The long terms that rules make up, and the values that they aggregate.
    Rules,
    /// The short terms that rules make up. Those are part of what a fact costs.
    Facts,
}

pub struct Ledger {
    pub used: AtomicUsize,
    pub limit: usize,
}

impl Ledger {
    pub fn new(limit: usize) -> Self {
        Self { used: AtomicUsize::new(0), limit }
    }

    pub fn refusal(&self, purpose: Purpose) -> Error {
        let limit = self.limit;
        match purpose {
            Purpose::Query => Error::new(
                ErrorKind::TooLarge,
                format!(
                    "the query needs more than {limit} bytes of memory to sort, group or hold its solutions, the limit that --max-query-memory sets"
                ),
            ),
            Purpose::Outcome => Error::new(
                ErrorKind::TooLarge,
                format!(
                    "what the request makes needs more than {limit} bytes of memory, the limit that --max-query-memory sets"
                ),
            ),
            Purpose::Rules => Error::new(
                ErrorKind::BadRules,
                format!(
                    "the rules need more than {limit} bytes of memory for their strings and aggregates, the limit that --max-query-memory sets; does a rule invent values without end?"
                ),
            ),
            Purpose::Facts => Error::new(
                ErrorKind::BadRules,
                format!(
                    "the rules make up more than {limit} bytes of terms, the limit that follows from --max-facts; does a rule invent values without end?"
                ),
            ),
        }
    }
}
