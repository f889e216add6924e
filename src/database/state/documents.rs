//! The user's rule documents.

use crate::compile::parse_safe_rules;
use crate::error::Result;
use crate::syntax::{Rule, Source};
use crate::terms::{Prefixes, Terms};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// Each trial reads the whole text. With more prefixes in doubt, all that it mentions count as used.
const MOST_TRIALS: usize = 16;

pub struct RuleDocument {
    pub text: String,
    /// Those that the text could use without declaring them.
    pub prefixes: Arc<Prefixes>,
    pub rules: Vec<Rule>,
}

/// By name.
pub type Documents = BTreeMap<String, Arc<RuleDocument>>;

impl RuleDocument {
    pub fn parse(name: &str, text: &str, prefixes: Arc<Prefixes>, terms: &Terms) -> Result<Self> {
        Self::read(
            Source { name, text, prefixes: &prefixes, is_built_in: false, is_stored: false },
            &prefixes,
            terms,
        )
    }

    /// For one that comes from a data folder.
    pub fn restore(name: &str, text: &str, prefixes: Arc<Prefixes>, terms: &Terms) -> Result<Self> {
        Self::read(
            Source { name, text, prefixes: &prefixes, is_built_in: false, is_stored: true },
            &prefixes,
            terms,
        )
    }

    fn read(source: Source<'_>, prefixes: &Arc<Prefixes>, terms: &Terms) -> Result<Self> {
        let rules = parse_safe_rules(source, terms)?;
        Ok(Self { text: source.text.into(), prefixes: prefixes.clone(), rules })
    }

    /// A number that changes whenever the text or its meaning does.
    pub fn revision(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.text.hash(&mut hasher);
        for binding in self.prefixes.iter() {
            binding.hash(&mut hasher);
        }
        hasher.finish()
    }

    /// The prefixes that the text uses without declaring them, and that mean something else in `others`.
    /// Each comes with what it means here.
    pub fn rebound_in(&self, others: &Prefixes, terms: &Terms) -> Vec<(&str, &str)> {
        let mut rebound: Vec<_> = self
            .prefixes
            .iter()
            .filter(|&(prefix, iri)| {
                others.get(prefix) != Some(iri) && self.text.contains(&format!("{prefix}:"))
            })
            .collect();
        if rebound.len() <= MOST_TRIALS {
            rebound.retain(|&(prefix, _)| self.needs(prefix, terms));
        }
        rebound
    }

    /// Whether the text cannot be read without the prefix.
    fn needs(&self, prefix: &str, terms: &Terms) -> bool {
        let mut rest = Prefixes::default();
        for (other, iri) in self.prefixes.iter().filter(|&(other, _)| other != prefix) {
            rest.declare(other, iri);
        }
        Self::parse("", &self.text, Arc::new(rest), terms).is_err()
    }

    pub fn says_the_same_as(&self, other: &Self) -> bool {
        self.text == other.text
            && self.rules.iter().map(Rule::logic).eq(other.rules.iter().map(Rule::logic))
    }
}
