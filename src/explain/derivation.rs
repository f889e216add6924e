//! A proof in the engine's own terms: facts, each derived from earlier ones.

use crate::store::Fact;
use crate::terms::id::Id;

/// How many of the matches behind an aggregate its proof shows.
pub const MATCHES_SHOWN: usize = 1000;

#[derive(Clone)]
pub enum Reason {
    Asserted,
    /// A clause, and the values of its variables.
    Clause(usize, Vec<Id>),
    /// The fact is a row of an aggregation. If it has more matches than are shown, `is_partial`.
    Aggregate {
        is_partial: bool,
    },
}

#[derive(Clone)]
pub struct Derivation {
    pub fact: Fact,
    pub reason: Reason,
    /// The places of earlier derivations in the proof.
    pub premises: Vec<usize>,
}
