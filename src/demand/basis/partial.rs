//! A closure of some predicates and classes only, kept current by the ordinary engine. With no goals
//! it is the schema's closure, which is all that `--reasoning on-demand` keeps.

use super::names::HelperNames;
use crate::compile::{
    Extension, Extensions, Needs, Program, Specialiser, Stratification, restrict,
};
use crate::error::Result;
use crate::eval::{Change, Context, Engine, Materialisation};
use crate::store::Store;
use std::sync::Arc;

#[derive(Clone)]
pub struct PartialClosure {
    /// The whole program.
    pub engine: Arc<Engine>,
    pub stratification: Arc<Stratification>,
    pub schema: Arc<Extensions>,
    pub needs: Arc<Needs>,
    goals: Vec<Extension>,
    names: Arc<HelperNames>,
    /// Its closure has all asserted triples too.
    pub kept: Materialisation,
}

impl PartialClosure {
    /// `hint` is a store with as much of the schema's closure as is known.
    pub fn new(
        engine: Arc<Engine>,
        goals: Vec<Extension>,
        hint: &Store,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        let schema = Arc::new(engine.program.schema());
        let names = Arc::new(HelperNames::of_restrictions());
        let mut partial = Self {
            engine,
            stratification: Arc::default(),
            schema,
            needs: Arc::default(),
            goals,
            names,
            kept: Materialisation::default(),
        };
        partial.needs = Arc::new(partial.needs_under(hint, cx));
        partial.kept = Materialisation::new(partial.restricted(), asserted, cx)?;
        partial.adjusted(asserted, cx)
    }

    /// The closure after a change of the asserted triples.
    pub fn update(&self, change: Change<'_>, cx: Context<'_>) -> Result<Self> {
        let updated = Self { kept: self.kept.update(change, cx)?, ..self.clone() };
        let mut schema_read = self.needs.read.iter().chain(&self.stratification.schema);
        if schema_read.any(|&read| read.has_changed(&updated.kept.closure, &self.kept.closure)) {
            return updated.adjusted(change.asserted, cx);
        }
        Ok(updated)
    }

    pub fn reprogram(
        &self,
        engine: Arc<Engine>,
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        let mut partial =
            Self { schema: Arc::new(engine.program.schema()), engine, ..self.clone() };
        partial.needs = Arc::new(partial.needs_under(&self.kept.closure, cx));
        partial.kept = self.kept.reprogram(partial.restricted(), asserted, cx)?;
        partial.adjusted(asserted, cx)
    }

    pub fn with_goals(
        mut self,
        goals: &[Extension],
        asserted: &Store,
        cx: Context<'_>,
    ) -> Result<Self> {
        self.goals.extend(goals);
        self.adjusted(asserted, cx)
    }

    pub fn program(&self) -> &Program {
        &self.engine.program
    }

    /// The engine of the rules that derive what is kept.
    fn restricted(&self) -> Arc<Engine> {
        let name = |name: &str, arity| self.names.id(name, arity);
        Arc::new(Engine::new(restrict(self.program(), &self.needs.kept, &name)))
    }

    fn needs_under(&self, store: &Store, cx: Context<'_>) -> Needs {
        let goals = self
            .goals
            .iter()
            .chain(&self.stratification.schema)
            .copied()
            .chain(self.program().inventions(cx.terms));
        Needs::new(&Specialiser { program: self.program(), store }, &self.schema, goals)
    }

    /// More of the schema can show that more is needed, so this keeps more until it is enough.
    fn adjusted(mut self, asserted: &Store, cx: Context<'_>) -> Result<Self> {
        loop {
            self.stratification = Arc::new(Stratification::new(self.program(), &self.kept.closure));
            let mut needs = self.needs_under(&self.kept.closure, cx);
            let is_enough = needs.kept.iter().all(|needed| self.needs.kept.covers(needed));
            // Nothing is given up before the last round, so the loop ends.
            if !is_enough {
                needs.kept.extend(self.needs.kept.iter());
            }
            let keeps_the_same = needs.kept == self.needs.kept;
            self.needs = Arc::new(needs);
            if !keeps_the_same {
                self.kept = self.kept.reprogram(self.restricted(), asserted, cx)?;
            }
            if is_enough {
                break;
            }
        }
        self.stratification.check(self.program(), cx.terms, cx.prefixes)?;
        Ok(self)
    }
}
