//! The user's rule documents.

use crate::compile::parse_safe_rules;
use crate::error::Result;
use crate::syntax::{Rule, Source};
use crate::terms::{Prefixes, Terms};
use std::collections::BTreeMap;
use std::sync::Arc;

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
        let rules = parse_safe_rules(
            Source { name, text, prefixes: &prefixes, is_built_in: false },
            terms,
        )?;
        Ok(Self { text: text.into(), prefixes, rules })
    }

    pub fn says_the_same_as(&self, other: &Self) -> bool {
        self.text == other.text
            && self.rules.iter().map(Rule::logic).eq(other.rules.iter().map(Rule::logic))
    }
}
