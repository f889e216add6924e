//! What one version keeps of its inferences.

use crate::database::options::Options;
use crate::demand::{Basis, PartialClosure, Shards};
use crate::error::Result;
use crate::eval::{Change, Context, Engine, Materialisation};
use crate::store::Store;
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
        if options.keeps_whole_closure() {
            return Ok(Self::Whole(Materialisation::new(engine, asserted, cx)?));
        }
        let schema = PartialClosure::new(engine, Vec::new(), asserted, asserted, cx)?;
        Self::of_schema(schema, &options.shards, asserted, cx)
    }

    fn of_schema(
        schema: PartialClosure,
        old: &Option<Arc<dyn Shards>>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        let shards = match old {
            Some(old) => Some(old.advance(&schema, asserted, cx)?),
            None => None,
        };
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

    /// The whole closure, if it is kept here.
    pub fn closure(&self) -> Option<&Store> {
        match self {
            Self::Whole(whole) => Some(&whole.closure),
            Self::Schema(..) => None,
        }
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
        let touched = change.added.relations().chain(change.removed.relations());
        kept.closure.share_with(change.asserted, touched.map(|(id, _)| id));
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
            Self::Whole(whole) => Basis::of_closure(
                &whole.engine,
                &whole.closure,
                &whole.stratification,
                asserted,
                old,
                cx,
            ),
            Self::Schema(partial, _) => Basis::of_partial(partial, asserted, old, cx),
        }
    }
}
