//! What a record holds.

use crate::store::Facts;
use crate::terms::Prefixes;
use crate::terms::id::GraphId;

/// A record numbers its terms from 1. This number stands for the default graph where a graph is
/// named, and for padding in a row.
pub const NO_TERM_NUMBER: u32 = 0;

/// Rows of this arity are packed in pairs. No row is narrower.
pub const PAIR_ARITY: usize = 2;

#[derive(Default)]
pub struct Record {
    pub version: u64,
    /// How many blank nodes have been labelled.
    pub blank_nodes: u64,
    /// All prefixes, if any of them changed.
    pub prefixes: Option<Prefixes>,
    /// The rule documents that changed, by name. One that was removed has `None`.
    pub documents: Vec<(String, Option<SavedRules>)>,
    pub graphs: Vec<GraphChange>,
    pub closure: Option<SavedClosure>,
}

pub struct SavedRules {
    pub text: String,
    /// The prefixes that the text was read with.
    pub prefixes: Prefixes,
}

pub struct GraphChange {
    pub name: GraphId,
    pub exists: bool,
    pub removed: Facts,
    pub added: Facts,
}

/// The derived facts, which save a restart from deriving them if it has the same program.
pub struct SavedClosure {
    pub fingerprint: u64,
    /// How many of them are shown.
    pub inferred: u64,
    pub facts: Facts,
}
