//! What differs between the inferences of two versions. It is known only if they are materialised.

use super::inference::Inference;
use crate::error::Result;
use crate::eval::{Context, Delta, Model};
use crate::store::{Diff, Store};
use crate::terms::id::Id;

/// Inferences, and the asserted triples that they follow from.
#[derive(Clone, Copy)]
pub struct Reasoned<'a> {
    pub inference: &'a Inference,
    pub asserted: &'a Store,
}

pub struct Comparison<'a> {
    /// Absent to compare with nothing.
    pub old: Option<Reasoned<'a>>,
    pub new: Reasoned<'a>,
    pub cx: Context<'a>,
}

impl<'a> Comparison<'a> {
    /// How many triples the inferences show.
    pub fn count_inferred(
        inference: &'a Inference,
        asserted: &'a Store,
        cx: Context<'a>,
    ) -> Result<Option<usize>> {
        let since_nothing =
            Self { old: None, new: Reasoned { inference, asserted }, cx }.inferred()?;
        Ok(since_nothing.map(|diff| diff.added))
    }

    /// How many triples became inferred, and how many ceased to be.
    pub fn inferred(&self) -> Result<Option<Diff<usize>>> {
        if let Some(shards) = self.new.inference.shards() {
            return Ok(Some(shards.count_since(self.old_number(), self.cx)?));
        }
        Ok(self.delta(&Store::default()).map(|delta| delta.inferred(self.cx.threads)))
    }

    /// Up to `limit` triples that began to hold, and as many that ceased to.
    pub fn list(&self, limit: usize) -> Result<Option<Diff<Vec<[Id; 3]>>>> {
        if let Some(shards) = self.new.inference.shards() {
            return Ok(Some(shards.list_since(self.old_number(), limit, self.cx)?));
        }
        Ok(self.delta(&Store::default()).map(|delta| delta.list(limit)))
    }

    /// The number by which the shards know the old version.
    fn old_number(&self) -> Option<u64> {
        Some(self.old?.inference.shards()?.number())
    }

    fn delta<'s>(&'s self, empty: &'s Store) -> Option<Delta<'s>> {
        let old = match self.old {
            Some(old) => Model { closure: old.inference.store(), asserted: old.asserted },
            None => Model { closure: empty, asserted: empty },
        };
        let new = Model { closure: self.new.inference.closure()?, asserted: self.new.asserted };
        Some(Delta { old, new, tautologies: self.cx.tautologies })
    }
}
