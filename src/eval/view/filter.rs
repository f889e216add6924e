//! Which of the stored facts a reader sees.

use crate::error::{Error, Result};
use crate::store::{Order, Store};
use crate::terms::id::{self, Id, first, pair, second};
use crate::terms::vocabulary::SAME_AS;

/// What `owl2rl` derives for its own use: `x owl:sameAs x`, and what holds in an empty graph.
#[derive(Clone, Default)]
pub struct Tautologies {
    is_hidden: bool,
    axioms: Store,
    /// The rule set's terms are interned first, so one comparison clears nearly every triple.
    last_subject: Id,
}

impl Tautologies {
    /// `axioms` is the closure of the empty graph.
    pub fn new(axioms: Store, is_hidden: bool) -> Self {
        let subjects = axioms
            .partitions()
            .flat_map(|(_, facts)| facts.groups(Order::Subject).map(|group| group.0));
        Self {
            is_hidden,
            last_subject: subjects.max().filter(|_| is_hidden).unwrap_or_default(),
            axioms,
        }
    }

    /// What `new` was given.
    #[cfg(feature = "cluster")]
    pub fn parts(&self) -> (&Store, bool) {
        (&self.axioms, self.is_hidden)
    }

    pub fn len(&self) -> usize {
        self.axioms.len()
    }

    /// Keeps from users' rules what the rule set derives only for itself.
    pub fn users_view<'a>(&'a self, asserted: &'a Store) -> Option<View<'a>> {
        self.is_hidden.then_some(View {
            asserted,
            tautologies: self,
            selection: Selection::Generalised,
        })
    }

    pub fn may_have(&self, predicate: Id) -> bool {
        self.is_hidden && (predicate == SAME_AS || self.axioms.get(predicate).is_some())
    }

    pub fn meets(&self, store: &Store) -> bool {
        store
            .partitions()
            .any(|(id, facts)| facts.by(Order::Subject).iter().any(|&row| self.has(id, row)))
    }

    #[inline]
    pub fn has(&self, predicate: Id, row: u64) -> bool {
        self.is_hidden && predicate == SAME_AS && first(row) == second(row)
            || first(row) <= self.last_subject && holds(&self.axioms, predicate, row)
    }
}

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
        let is_plain = || !self.tautologies.has(predicate, row);
        let is_asserted = || holds(self.asserted, predicate, row);
        match self.selection {
            Selection::Asserted => true,
            Selection::All => id::is_rdf(s, predicate, o) && (is_plain() || is_asserted()),
            Selection::Inferred => id::is_rdf(s, predicate, o) && is_plain() && !is_asserted(),
            Selection::Generalised => {
                !id::is_internal(s | predicate | o) && (is_plain() || is_asserted())
            }
        }
    }
}

fn holds(store: &Store, predicate: Id, row: u64) -> bool {
    store.get(predicate).is_some_and(|relation| relation.by(Order::Subject).contains(&row))
}
