//! What one version keeps of its inferences.

use super::options::{Options, Reasoning};
use crate::demand::{Basis, Difference, PartialClosure, Shards};
use crate::error::Result;
use crate::eval::{Change, Context, Delta, Engine, Materialisation};
use crate::store::Store;
use crate::terms::id::Id;
use std::sync::Arc;

#[derive(Clone)]
pub enum Inference {
    /// All of them.
    Whole(Materialisation),
    /// The schema's closure, and under the differential engine the shards that have the rest.
    Schema(PartialClosure, Option<Arc<dyn Shards>>),
}

impl Inference {
    pub fn new(
        options: &Options,
        engine: Arc<Engine>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        match (options.reasoning, &options.shards) {
            (Reasoning::Materialize, None) => {
                Materialisation::new(engine, asserted, cx).map(Self::Whole)
            }
            (_, shards) => Self::of_schema(
                PartialClosure::new(engine, Vec::new(), asserted, asserted, cx)?,
                shards,
                asserted,
                cx,
            ),
        }
    }

    fn of_schema(
        schema: PartialClosure,
        old: &Option<Arc<dyn Shards>>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        let shards = old.as_ref().map(|old| old.advance(&schema, asserted, cx)).transpose()?;
        Ok(Self::Schema(schema, shards))
    }

    pub fn engine(&self) -> &Arc<Engine> {
        match self {
            Self::Whole(whole) => &whole.engine,
            Self::Schema(partial, _) => &partial.engine,
        }
    }

    /// The asserted triples, and the inferences that are kept here.
    pub fn store(&self) -> &Store {
        let (Self::Whole(kept) | Self::Schema(PartialClosure { kept, .. }, _)) = self;
        &kept.closure
    }

    pub fn closure(&self) -> Option<&Store> {
        matches!(self, Self::Whole(_)).then(|| self.store())
    }

    pub fn shards(&self) -> Option<&dyn Shards> {
        if let Self::Schema(_, shards) = self { shards.as_deref() } else { None }
    }

    /// Whether all inferences are kept, here or in shards.
    pub fn is_materialised(&self) -> bool {
        !matches!(self, Self::Schema(_, None))
    }

    pub fn update(&self, change: Change<'_>, cx: Context<'_>) -> Result<Self> {
        let mut updated = match self {
            Self::Whole(whole) => Self::Whole(whole.update(change, cx)?),
            Self::Schema(partial, shards) => {
                Self::of_schema(partial.update(change, cx)?, shards, change.asserted, cx)?
            }
        };
        let (Self::Whole(kept) | Self::Schema(PartialClosure { kept, .. }, _)) = &mut updated;
        kept.closure.share_with(
            change.asserted,
            change.added.relations().chain(change.removed.relations()).map(|relation| relation.0),
        );
        Ok(updated)
    }

    pub fn reprogram(
        &self,
        engine: Arc<Engine>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        match self {
            Self::Whole(whole) => whole.reprogram(engine, asserted, cx).map(Self::Whole),
            Self::Schema(partial, shards) => {
                Self::of_schema(partial.reprogram(engine, asserted, cx)?, shards, asserted, cx)
            }
        }
    }

    /// What to answer on demand from. `old` is that of an earlier version.
    pub fn basis(&self, asserted: &Store, old: Option<&Basis>, cx: Context<'_>) -> Basis {
        match self {
            Self::Whole(whole) => {
                Basis::of_closure(&whole.engine, &whole.closure, &whole.strata, asserted, old, cx)
            }
            Self::Schema(partial, _) => Basis::of_partial(partial, asserted, old, cx),
        }
    }
}

/// Two versions' inferences, each with its asserted triples. What differs is known if they are materialised.
pub struct Comparison<'a> {
    /// Absent to compare with nothing.
    pub old: Option<(&'a Inference, &'a Store)>,
    pub new: (&'a Inference, &'a Store),
    pub cx: Context<'a>,
}

impl Comparison<'_> {
    /// How many triples became inferred, and how many ceased to be.
    pub fn inferred(&self) -> Result<Option<[usize; 2]>> {
        self.find(0, |delta| delta.inferred(self.cx.threads), |found| found.inferred)
    }

    /// Up to `limit` triples that began to hold, and as many that ceased to.
    pub fn list(&self, limit: usize) -> Result<Option<[Vec<[Id; 3]>; 2]>> {
        self.find(limit, |delta| delta.list(limit), |found| found.lists)
    }

    fn find<T>(
        &self,
        limit: usize,
        here: impl FnOnce(Delta<'_>) -> T,
        fetched: impl FnOnce(Difference) -> T,
    ) -> Result<Option<T>> {
        if let Some(shards) = self.new.0.shards() {
            return shards
                .since(self.old.and_then(|old| old.0.shards()).map(Shards::number), limit, self.cx)
                .map(fetched)
                .map(Some);
        }
        let none = Store::default();
        let old = self.old.map_or((&none, &none), |old| (old.0.store(), old.1));
        Ok(self.new.0.closure().map(|closure| {
            here(Delta { old, new: (closure, self.new.1), tautologies: self.cx.tautologies })
        }))
    }
}
