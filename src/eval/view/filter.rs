//! Which of the stored facts a reader sees.

use super::tautologies::Tautologies;
use crate::error::{Error, Result};
use crate::store::Store;
use crate::terms::id::{self, Id, first, pair, second};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Selection {
    #[default]
    All,
    Asserted,
    Inferred,
    /// What users' rules read: all, and also facts that are not RDF.
    Generalised,
}

impl std::str::FromStr for Selection {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "all" => Ok(Self::All),
            "asserted" => Ok(Self::Asserted),
            "inferred" => Ok(Self::Inferred),
            _ => Err(Error::input(format!("{name:?} is not one of asserted, inferred and all"))),
        }
    }
}

/// A filter on the closure, or on the asserted triples if those are selected.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub asserted: &'a Store,
    pub tautologies: &'a Tautologies,
    pub selection: Selection,
}

impl View<'_> {
    pub fn shows(&self, [s, p, o]: [Id; 3]) -> bool {
        self.shows_pair(p, pair(s, o))
    }

    #[inline]
    pub fn shows_pair(&self, predicate: Id, row: u64) -> bool {
        let (s, o) = (first(row), second(row));
        let is_informative = || !self.tautologies.has(predicate, row);
        let is_asserted = || self.asserted.contains_pair(predicate, row);
        match self.selection {
            Selection::Asserted => true,
            Selection::All => id::is_rdf(s, predicate, o) && (is_informative() || is_asserted()),
            Selection::Inferred => {
                id::is_rdf(s, predicate, o) && is_informative() && !is_asserted()
            }
            Selection::Generalised => {
                !id::is_internal(s | predicate | o) && (is_informative() || is_asserted())
            }
        }
    }
}

impl Tautologies {
    /// The view that users' rules read through, if there is anything to hide from them.
    pub fn users_view<'a>(&'a self, asserted: &'a Store) -> Option<View<'a>> {
        self.are_hidden().then_some(View {
            asserted,
            tautologies: self,
            selection: Selection::Generalised,
        })
    }
}
