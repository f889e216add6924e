//! Prefixes: the standard four, and those that uploaded files declare.

use super::key::{self, Parts};
use super::vocabulary::{OWL, RDF, RDFS, XSD};
use std::collections::BTreeMap;

const STANDARD: [(&str, &str); 4] = [("rdf", RDF), ("rdfs", RDFS), ("owl", OWL), ("xsd", XSD)];

/// More are not remembered, so that ever-new prefixes cannot make every write slower.
const MOST: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prefixes(BTreeMap<String, String>);

impl Default for Prefixes {
    fn default() -> Self {
        Self(STANDARD.iter().map(|&(name, iri)| (name.into(), iri.into())).collect())
    }
}

impl Prefixes {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, iri)| (name.as_str(), iri.as_str()))
    }

    /// Declares a prefix for the rest of one document.
    pub fn declare(&mut self, name: &str, iri: &str) {
        self.0.insert(name.into(), iri.into());
    }

    /// Whether an upload's declaration is to be remembered: the latest wins, but no file changes
    /// what the standard prefixes mean for everybody else.
    pub fn would_learn(&self, name: &str, iri: &str) -> bool {
        match self.get(name) {
            Some(known) => known != iri && STANDARD.iter().all(|&(standard, _)| standard != name),
            None => self.0.len() < MOST,
        }
    }

    /// The term in Turtle syntax, with a prefix if one fits.
    pub fn shorten(&self, key: &str) -> String {
        match Parts::of(key) {
            Parts::Iri(iri) => self.prefixed(iri).unwrap_or_else(|| key.into()),
            Parts::Typed(text, datatype) => {
                let datatype = self.shorten(&Parts::Iri(datatype).key());
                format!("{}^^{datatype}", key::ntriples(&Parts::String(text).key()))
            }
            _ => key::ntriples(key),
        }
    }

    fn prefixed(&self, iri: &str) -> Option<String> {
        let plain = |local: &str| {
            !local.starts_with('-')
                && local.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
        };
        let fits = self.iter().filter_map(|(name, start)| Some((name, iri.strip_prefix(start)?)));
        let (name, local) = fits.filter(|(_, local)| plain(local)).min_by_key(|fit| fit.1.len())?;
        Some(format!("{name}:{local}"))
    }
}
