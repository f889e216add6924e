//! The base and the prefixes that are in force at some place in a text.

use crate::budget::Expansion;
use crate::error::Result;
use std::sync::Arc;

/// No real file declares this many bytes of prefixes.
const FREE_PROLOGUE: usize = 256 << 10;

#[derive(Clone)]
pub struct Prologue {
    pub base: Option<String>,
    /// Each name with its IRI.
    pub prefixes: Vec<(String, String)>,
    /// The limit on what they expand to.
    pub expansion: Arc<Expansion>,
}

impl Prologue {
    pub fn new<'a>(
        base: Option<&str>,
        prefixes: impl Iterator<Item = (&'a str, &'a str)>,
        expansion: Arc<Expansion>,
    ) -> Self {
        let prefixes = prefixes.map(|(name, iri)| (name.into(), iri.into())).collect();
        Self { base: base.map(String::from), prefixes, expansion }
    }

    /// Counts one more copy of it, which each new parser takes.
    pub fn count_copy(&self) -> Result<()> {
        let mut total = 0;
        for iri in self.base.iter().chain(self.prefixes.iter().map(|(_, iri)| iri)) {
            self.expansion.expand(iri.len())?;
            total += iri.len() + size_of::<(String, String)>();
        }
        self.expansion.take(total.saturating_sub(FREE_PROLOGUE))
    }
}
