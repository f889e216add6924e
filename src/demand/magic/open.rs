//! An *open* goal has no binding to pass but a predicate or class. Demand relations would only add
//! work then, so the rules that the goal needs are run as they are.

use crate::compile::Extension;
use crate::demand::basis::{Basis, PartialClosure};
use crate::demand::goal::extension_of;
use crate::demand::rules::{Catalog, CatalogRule};
use crate::error::Result;
use crate::eval::{Change, Context};
use crate::store::{Diff, Fact, Store};
use crate::terms::id::{ANY, UNBOUND};
use crate::terms::vocabulary::TYPE;

/// Whether the goal has no binding to pass, in itself or in any user's rule.
pub fn is_open_goal(goal: &Fact, catalog: &Catalog) -> bool {
    if has_bound_end(goal) {
        return false;
    }
    goal.relation == ANY || !catalog.rules.iter().any(passes_constant)
}

/// A class says which relation is meant, and so does not count as an end.
fn has_bound_end(goal: &Fact) -> bool {
    let ends = if goal.relation == TYPE { &goal.row[..1] } else { &goal.row[..] };
    ends.iter().any(|&id| id != ANY)
}

/// Whether it is a user's rule that asks for a derived atom with a constant at one end.
fn passes_constant(rule: &CatalogRule) -> bool {
    let clause = &rule.clause;
    if clause.origin.is_built_in {
        return false;
    }
    let unbound = vec![UNBOUND; clause.width()];
    let mut atoms = clause.body.atoms.iter().zip(&rule.is_stored);
    atoms.any(|(atom, &is_stored)| !is_stored && has_bound_end(&atom.fact(&unbound)))
}

/// The closure of the extensions that open goals have asked for.
#[derive(Clone)]
pub struct OpenModel {
    partial: PartialClosure,
    /// The asserted triples that it was last run on.
    asserted: Store,
}

impl OpenModel {
    pub fn new(goals: &[Fact], basis: &Basis, cx: Context<'_>) -> Result<Self> {
        let Basis { engine, store, asserted, .. } = basis;
        let wanted = goals.iter().map(extension_of).collect();
        let partial = PartialClosure::new(engine.clone(), wanted, store, asserted, cx)?;
        Ok(Self { partial, asserted: asserted.clone() })
    }

    /// Catches up with the basis, and adds what the goals need.
    pub fn extended(self, goals: &[Fact], basis: &Basis, cx: Context<'_>) -> Result<Self> {
        let asserted = &basis.asserted;
        let mut partial = self.partial;
        if self.asserted != *asserted {
            let Diff { added, removed } = asserted.since(&self.asserted, cx.threads);
            partial = partial.update(Change { asserted, added: &added, removed: &removed }, cx)?;
        }
        let mut missing: Vec<Extension> = goals.iter().map(extension_of).collect();
        missing.retain(|&extension| !partial.needs.complete.covers(extension));
        if !missing.is_empty() {
            partial = partial.with_goals(&missing, asserted, cx)?;
        }
        Ok(Self { partial, asserted: asserted.clone() })
    }

    pub fn store(&self) -> &Store {
        &self.partial.kept.closure
    }

    /// How many facts it holds beyond the asserted triples.
    pub fn size(&self) -> usize {
        self.store().len() - self.asserted.len()
    }

    /// Whether it keeps all answers to the goal.
    pub fn has(&self, goal: &Fact) -> bool {
        self.partial.needs.complete.covers(extension_of(goal))
    }
}
