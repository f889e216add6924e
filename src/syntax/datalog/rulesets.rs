//! The built-in rule sets: the files of `rulesets/`, embedded.

use crate::error::{Error, Result};
use std::fmt;
use std::str::FromStr;

/// The built-in rules that a database applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleSet {
    /// OWL 2 RL, without `x owl:sameAs x`, axioms about the vocabulary, or what follows from
    /// replacing a literal by another term.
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

    /// Its own text, and that of each file that it includes, directly or not.
    pub(crate) fn texts(self) -> Vec<&'static str> {
        let (mut texts, mut pending) = (Vec::new(), vec![self.text()]);
        while let Some(text) = pending.pop() {
            let names = text.lines().filter_map(|line| line.strip_prefix("@include "));
            pending.extend(names.filter_map(included));
            texts.push(text);
        }
        texts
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_texts_of_a_rule_set_include_those_of_its_includes() {
        let file = |name| included(name).expect("a file");
        for set in [RuleSet::Owl2Rl, RuleSet::Owl2RlFull] {
            assert_eq!(set.texts(), [set.text(), file("owl2rl-core"), file("datatypes")]);
        }
        assert_eq!(RuleSet::Rdfs.texts(), [RuleSet::Rdfs.text(), file("datatypes"), file("rhodf")]);
    }
}
