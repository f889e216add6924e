//! The built-in rule sets: the files of `rulesets/`, embedded.

use crate::error::{Error, Result};
use std::fmt;
use std::str::FromStr;

/// The built-in rules that a database applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleSet {
    /// OWL 2 RL, without `x owl:sameAs x`, axioms about the vocabulary, or triples repeated under
    /// another spelling of a literal.
    #[default]
    Owl2Rl,
    /// All 78 OWL 2 RL/RDF rules.
    Owl2RlFull,
    /// All RDF and RDFS entailment patterns and axioms.
    Rdfs,
    /// The six rules of RDFS that matter: domain, range, and the two hierarchies.
    RhoDf,
    /// No built-in rules.
    None,
}

impl RuleSet {
    pub(crate) const ALL: [Self; 5] =
        [Self::Owl2Rl, Self::Owl2RlFull, Self::Rdfs, Self::RhoDf, Self::None];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Owl2Rl => "owl2rl",
            Self::Owl2RlFull => "owl2rl-full",
            Self::Rdfs => "rdfs",
            Self::RhoDf => "rhodf",
            Self::None => "none",
        }
    }

    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Owl2Rl => include_str!("../../../rulesets/owl2rl.dlog"),
            Self::Owl2RlFull => include_str!("../../../rulesets/owl2rl-full.dlog"),
            Self::Rdfs => include_str!("../../../rulesets/rdfs.dlog"),
            Self::RhoDf => include_str!("../../../rulesets/rhodf.dlog"),
            Self::None => "",
        }
    }

    /// Its text, followed by those of all the files that it includes.
    pub(crate) fn whole_text(self) -> String {
        let (mut whole, mut pending) = (String::new(), vec![self.text()]);
        while let Some(text) = pending.pop() {
            whole += text;
            let directives = text.lines().filter_map(|line| line.strip_prefix("@include"));
            pending.extend(directives.filter_map(|rest| included(rest.split_whitespace().next()?)));
        }
        whole
    }
}

/// The text that `@include name` stands for.
pub fn included(name: &str) -> Option<&'static str> {
    match name {
        "rhodf" => Some(RuleSet::RhoDf.text()),
        "datatypes" => Some(include_str!("../../../rulesets/datatypes.dlog")),
        "owl2rl-core" => Some(include_str!("../../../rulesets/owl2rl-core.dlog")),
        _ => None,
    }
}

impl fmt::Display for RuleSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for RuleSet {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|set| set.name() == name).ok_or_else(|| {
            Error::input(format!(
                "there is no rule set {name:?}; choose {}",
                Self::ALL.map(Self::name).join(", ")
            ))
        })
    }
}
