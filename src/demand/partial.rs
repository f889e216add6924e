//! A closure of some predicates and classes only, kept current by the ordinary engine. With no goals
//! it is the schema's closure, which is all that `--reasoning on-demand` keeps.

use super::names::Names;
use crate::compile::{
    Extension, Extensions, Needs, Program, Specialiser, Stratification, restrict,
};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Change, Context, Engine, Materialisation, has_changed};
use crate::store::Store;
use std::sync::Arc;

#[derive(Clone)]
pub struct PartialClosure {
    /// The whole program.
    pub engine: Arc<Engine>,
    pub strata: Arc<Stratification>,
    pub schema: Arc<Extensions>,
    pub needs: Arc<Needs>,
    goals: Vec<Extension>,
    names: Arc<Names>,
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
        let names = Arc::new(Names::of_restrictions());
        let mut partial = Self {
            engine,
            strata: Arc::default(),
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

    pub fn update(&self, change: Change<'_>, cx: Context<'_>) -> Result<Self> {
        let updated = Self { kept: self.kept.update(change, cx)?, ..self.clone() };
        let mut read = self.needs.read.iter().chain(&self.strata.schema);
        if read.any(|&node| has_changed(node, &updated.kept.closure, &self.kept.closure)) {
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

    fn restricted(&self) -> Arc<Engine> {
        Arc::new(Engine::new(restrict(self.program(), &self.needs.kept, &|name, arity| {
            self.names.id(name, arity)
        })))
    }

    fn needs_under(&self, store: &Store, cx: Context<'_>) -> Needs {
        let goals = self
            .goals
            .iter()
            .chain(&self.strata.schema)
            .copied()
            .chain(self.program().inventions(cx.terms));
        Needs::new(&Specialiser { program: self.program(), store }, &self.schema, goals)
    }

    /// More of the schema can show that more is needed, so this keeps more until it is enough.
    fn adjusted(mut self, asserted: &Store, cx: Context<'_>) -> Result<Self> {
        loop {
            self.strata = Arc::new(Stratification::new(self.program(), &self.kept.closure));
            let mut needs = self.needs_under(&self.kept.closure, cx);
            let is_enough = needs.kept.0.iter().all(|&node| self.needs.kept.covers(node));
            if !is_enough {
                needs.kept.0.extend(&self.needs.kept.0);
            }
            if std::mem::replace(&mut self.needs, Arc::new(needs)).kept != self.needs.kept {
                self.kept = self.kept.reprogram(self.restricted(), asserted, cx)?;
            }
            if is_enough {
                let cycle = self.strata.cycle(self.program(), cx.terms, cx.prefixes);
                return cycle.map_or(Ok(self), |text| Err(Error::new(ErrorKind::BadRules, text)));
            }
        }
    }
}
