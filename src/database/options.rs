//! How a database reasons, and its limits.

use super::machine::machine_memory;
use crate::demand::Shards;
use crate::error::{Error, Result};
use crate::store::GraphMode;
use crate::syntax::RuleSet;
use std::sync::Arc;
use std::time::Duration;

/// When inferences are derived.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reasoning {
    /// By each write, so that reads only look them up.
    #[default]
    Materialize,
    /// By each read, as far as it needs them. Writes keep only the schema's closure current.
    OnDemand,
}

impl std::str::FromStr for Reasoning {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "materialize" => Ok(Self::Materialize),
            "on-demand" => Ok(Self::OnDemand),
            _ => Err(Error::input(format!("{name:?} is neither materialize nor on-demand"))),
        }
    }
}

/// The settings of a [`Database`](crate::Database).
///
/// ```
/// let options = ponens::Options::new().ruleset(ponens::RuleSet::RhoDf).threads(4);
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) ruleset: RuleSet,
    pub(crate) graphs: GraphMode,
    pub(crate) reasoning: Reasoning,
    /// For the differential engine, the shards of an empty closure.
    pub(crate) shards: Option<Arc<dyn Shards>>,
    pub(crate) threads: usize,
    pub(crate) timeout: Option<Duration>,
    pub(crate) max_facts: usize,
    pub(crate) max_query_memory: usize,
    /// The most bytes that one request may make by its rules, its updates or its answers.
    pub(crate) max_request_memory: usize,
    /// The shortest log that is worth a checkpoint.
    pub(crate) checkpoint_bytes: u64,
}

/// A derived fact takes 16 bytes at rest, but several times that while it is being derived, and
/// more with a new term.
const BYTES_PER_FACT: usize = 128;

impl Default for Options {
    fn default() -> Self {
        let memory = machine_memory().unwrap_or(8 << 30);
        Self {
            ruleset: RuleSet::default(),
            graphs: GraphMode::default(),
            reasoning: Reasoning::default(),
            shards: None,
            threads: 0,
            timeout: None,
            max_facts: memory / BYTES_PER_FACT,
            max_query_memory: memory / 16,
            max_request_memory: memory / 4,
            checkpoint_bytes: 4 << 20,
        }
    }
}

impl Options {
    /// OWL 2 RL over the union of all graphs, on all cores, with no timeout.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether this process holds all inferences.
    pub(crate) fn keeps_whole_closure(&self) -> bool {
        self.reasoning == Reasoning::Materialize && self.shards.is_none()
    }

    /// The built-in rules.
    pub fn ruleset(self, ruleset: RuleSet) -> Self {
        Self { ruleset, ..self }
    }

    /// Whether rules read named graphs.
    pub fn graphs(self, graphs: GraphMode) -> Self {
        Self { graphs, ..self }
    }

    /// Whether writes or reads derive the inferences.
    pub fn reasoning(self, reasoning: Reasoning) -> Self {
        Self { reasoning, ..self }
    }

    /// How many threads one transaction may use; 0 for one per core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// How long one query may run, or one write may reason.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// The most derived facts. By default, one per 128 bytes of the machine's memory.
    pub fn max_facts(self, max_facts: usize) -> Self {
        Self { max_facts, ..self }
    }

    /// The most bytes that one query may hold, by default a sixteenth of the machine's memory. It also
    /// limits the long strings that rules build, what an update computes, and the answers to a query,
    /// each of which may by default take a quarter.
    pub fn max_query_memory(self, bytes: usize) -> Self {
        Self { max_query_memory: bytes, max_request_memory: bytes, ..self }
    }
}
