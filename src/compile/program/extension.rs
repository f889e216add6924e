//! The parts of the store that rules depend on one by one.

use crate::store::{Diff, Fact, Order, Store};
use crate::syntax::{Arg, Atom};
use crate::terms::id::{self, ANY, Id, first};
use crate::terms::vocabulary::TYPE;
use std::collections::BTreeSet;

/// The facts of one predicate, one class or one helper relation. `ANY` in a field widens it: to all
/// classes, or to every triple.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Extension {
    pub relation: Id,
    /// For `rdf:type` the class, and for a helper that is split by list, the list.
    pub key: Id,
}

impl Extension {
    pub const EVERY_TRIPLE: Self = Self::whole(ANY);

    pub const fn whole(relation: Id) -> Self {
        Self { relation, key: ANY }
    }

    /// The narrowest extension with all facts of this relation and object. Only classes count as keys.
    pub fn of(relation: Id, object: Id) -> Self {
        Self { relation, key: if relation == TYPE { object } else { ANY } }
    }

    /// The narrowest extension with all facts that match the pattern.
    pub fn of_fact(pattern: &Fact) -> Self {
        Self::of(pattern.relation, pattern.row[1])
    }

    /// The extension that the atom's constants name.
    pub fn named_by(atom: &Atom) -> Self {
        let constant = |arg: Arg| arg.constant().unwrap_or(ANY);
        Self::of(constant(atom.relation), constant(atom.args[1]))
    }

    /// The extension itself, then those that hold it.
    pub fn widening(self) -> impl Iterator<Item = Self> {
        let whole_relation = (self.key != ANY).then_some(Self::whole(self.relation));
        let every_triple = (!id::is_helper(self.relation)).then_some(Self::EVERY_TRIPLE);
        [self].into_iter().chain(whole_relation).chain(every_triple)
    }

    /// Whether it is one predicate, class or helper.
    pub fn is_single(self) -> bool {
        self.relation != ANY && self != Self::whole(TYPE)
    }

    /// Whether its facts in `store` may differ from those in `old`.
    pub fn has_changed(self, store: &Store, old: &Store) -> bool {
        if self == Self::EVERY_TRIPLE {
            return store != old;
        }
        match (store.get(self.relation), old.get(self.relation)) {
            (None, None) => false,
            (Some(now), Some(then)) if std::ptr::eq(now, then) => false,
            (Some(now), Some(then)) if self.relation == TYPE && self.key != ANY => {
                let Diff { added, removed } =
                    now.by(Order::Object).changes_since(then.by(Order::Object));
                added.iter().chain(&removed).any(|&row| first(row) == self.key)
            }
            _ => true,
        }
    }
}

/// A set of extensions, in which a wider one stands for all within it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Extensions(BTreeSet<Extension>);

impl Extensions {
    pub fn covers(&self, extension: Extension) -> bool {
        extension.widening().any(|wider| self.0.contains(&wider))
    }

    pub fn iter(&self) -> impl Iterator<Item = Extension> {
        self.0.iter().copied()
    }

    pub fn insert(&mut self, extension: Extension) {
        self.0.insert(extension);
    }

    pub fn extend(&mut self, extensions: impl IntoIterator<Item = Extension>) {
        self.0.extend(extensions);
    }
}

impl FromIterator<Extension> for Extensions {
    fn from_iter<I: IntoIterator<Item = Extension>>(extensions: I) -> Self {
        Self(extensions.into_iter().collect())
    }
}
