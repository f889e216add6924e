//! What one version keeps of its inferences.

use super::Reasoning;
use crate::demand::{Basis, Partial};
use crate::error::Result;
use crate::eval::{Change, Context, Engine, Materialisation};
use crate::store::Store;
use std::sync::Arc;

#[derive(Clone)]
pub enum Inference {
    /// All of them.
    Whole(Materialisation),
    /// The schema's closure.
    Schema(Partial),
}

impl Inference {
    pub fn new(
        reasoning: Reasoning,
        engine: Arc<Engine>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        match reasoning {
            Reasoning::Materialize => Materialisation::new(engine, asserted, cx).map(Self::Whole),
            Reasoning::OnDemand => {
                Partial::new(engine, Vec::new(), asserted, asserted, cx).map(Self::Schema)
            }
        }
    }

    pub fn engine(&self) -> &Arc<Engine> {
        match self {
            Self::Whole(whole) => &whole.engine,
            Self::Schema(partial) => &partial.engine,
        }
    }

    /// The asserted triples, and the inferences that are kept.
    pub fn store(&self) -> &Store {
        let (Self::Whole(kept) | Self::Schema(Partial { kept, .. })) = self;
        &kept.closure
    }

    pub fn closure(&self) -> Option<&Store> {
        matches!(self, Self::Whole(_)).then(|| self.store())
    }

    pub fn update(&self, change: Change<'_>, cx: Context<'_>) -> Result<Self> {
        let mut updated = match self {
            Self::Whole(whole) => Self::Whole(whole.update(change, cx)?),
            Self::Schema(partial) => Self::Schema(partial.update(change, cx)?),
        };
        let (Self::Whole(kept) | Self::Schema(Partial { kept, .. })) = &mut updated;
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
            Self::Schema(partial) => partial.reprogram(engine, asserted, cx).map(Self::Schema),
        }
    }

    /// What to answer on demand from. `old` is that of an earlier version.
    pub fn basis(&self, asserted: &Store, old: Option<&Basis>, cx: Context<'_>) -> Basis {
        match self {
            Self::Whole(whole) => {
                Basis::of_closure(&whole.engine, &whole.closure, &whole.strata, asserted, old, cx)
            }
            Self::Schema(partial) => Basis::of_partial(partial, asserted, old, cx),
        }
    }
}
