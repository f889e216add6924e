//! What the evaluators work from in one version: the asserted triples, the schema's closure, the rules.

use super::catalog::Catalog;
use super::names::Names;
use super::partial::PartialClosure;
use super::rewrite::{Adornment, Rewriter, Rewriting};
use crate::compile::{
    Extension, Extensions, Needs, Program, Specialiser, Stratification, restrict,
};
use crate::eval::{Context, Engine, has_changed};
use crate::store::{Fact, Store};
use crate::syntax::helper_key;
use crate::terms::Terms;
use crate::terms::id::{Id, NONE};
use crate::terms::vocabulary::TYPE;
use std::sync::Arc;

pub struct Basis {
    pub(super) engine: Arc<Engine>,
    /// The asserted triples and the schema's closure.
    pub(super) store: Store,
    pub(super) catalog: Arc<Catalog>,
    pub(super) names: Arc<Names>,
    pub(super) asserted: Store,
    schema: Arc<Extensions>,
    complete: Extensions,
}

impl Basis {
    /// Takes only the schema from a closure.
    pub fn of_closure(
        engine: &Arc<Engine>,
        closure: &Store,
        strata: &Arc<Stratification>,
        asserted: &Store,
        old: Option<&Self>,
        cx: Context<'_>,
    ) -> Self {
        let same_rules = old.filter(|old| Arc::ptr_eq(&old.engine, engine));
        let schema =
            same_rules.map_or_else(|| Arc::new(engine.program.schema()), |old| old.schema.clone());
        let mut store = asserted.clone();
        schema
            .0
            .iter()
            .filter(|node| node.key == NONE)
            .for_each(|node| store.adopt(node.relation, closure));
        let declarations = schema
            .0
            .iter()
            .filter(|node| node.key != NONE)
            .flat_map(|node| closure.matching(&Fact::triple([NONE, TYPE, node.key])));
        store.add(
            &Store::filtered(declarations.collect(), cx.threads, |id, rows| {
                asserted.keep_absent(id, rows)
            }),
            cx.threads,
        );
        Self::new(engine, store, asserted, ((*schema).clone(), schema), strata, old, cx)
    }

    pub fn of_partial(
        partial: &PartialClosure,
        asserted: &Store,
        old: Option<&Self>,
        cx: Context<'_>,
    ) -> Self {
        let nodes = (partial.needs.complete.clone(), partial.schema.clone());
        Self::new(
            &partial.engine,
            partial.kept.closure.clone(),
            asserted,
            nodes,
            &partial.strata,
            old,
            cx,
        )
    }

    /// Shares the catalog of `old`, if it still holds.
    fn new(
        engine: &Arc<Engine>,
        store: Store,
        asserted: &Store,
        (complete, schema): (Extensions, Arc<Extensions>),
        strata: &Arc<Stratification>,
        old: Option<&Self>,
        cx: Context<'_>,
    ) -> Self {
        // Whether tautologies is asserted decides whether users' rules see it.
        let moves_tautologies = |old: &Self| {
            <[Store; 2]>::from(asserted.since(&old.asserted, cx.threads))
                .iter()
                .any(|changed| cx.tautologies.meets(changed))
        };
        let holds = |old: &&Self| {
            Arc::ptr_eq(&old.engine, engine)
                && (engine.program.strata.is_empty() || Arc::ptr_eq(&old.catalog.strata, strata))
                && old.complete == complete
                && !schema.0.iter().any(|&node| has_changed(node, &store, &old.store))
                && !(engine.program.has_users_rules && moves_tautologies(old))
        };
        let (catalog, names) = old
            .filter(holds)
            .map(|old| (old.catalog.clone(), old.names.clone()))
            .unwrap_or_else(|| {
                let names = Names::of_demands();
                let catalog = Catalog::new(
                    &engine.program,
                    &store,
                    schema.clone(),
                    complete.clone(),
                    strata.clone(),
                    &|name, arity| names.id(name, arity),
                );
                (Arc::new(catalog), Arc::new(names))
            });
        Self {
            engine: engine.clone(),
            store,
            catalog,
            names,
            asserted: asserted.clone(),
            schema,
            complete,
        }
    }

    /// Whether the goal has no binding to pass, in itself or in any rule, but a predicate or class.
    pub(super) fn is_open(&self, goal: &Fact) -> bool {
        let has_end = |relation: Id, ends: &[Id]| {
            ends[..if relation == TYPE { 1 } else { ends.len() }].iter().any(|&id| id != NONE)
        };
        let passes_constant = || {
            let rules = self.catalog.rules.iter().filter(|rule| !rule.clause.origin.is_built_in);
            let mut derived = rules.flat_map(|rule| {
                rule.clause
                    .body
                    .atoms
                    .iter()
                    .zip(&rule.is_stored)
                    .filter(|atom| !atom.1)
                    .map(|atom| atom.0.fact(&vec![NONE; rule.clause.width()]))
            });
            derived.any(|named| has_end(named.relation, &named.row))
        };
        !has_end(goal.relation, &goal.row) && (goal.relation == NONE || !passes_constant())
    }

    /// The program that magic sets run for the goal.
    pub fn rewriting(&self, goal: &Fact, terms: &Terms) -> Program {
        let (program, name) = (&self.engine.program, |name: &str, arity| {
            terms.intern(&helper_key(true, name, arity))
        });
        if self.is_open(goal) {
            let needs = Needs::new(
                &Specialiser { program, store: &self.store },
                &self.schema,
                [Extension::of(goal.relation, goal.row[1])],
            );
            return restrict(program, &needs.kept, &name);
        }
        let catalog = Catalog::new(
            program,
            &self.store,
            self.schema.clone(),
            self.complete.clone(),
            self.catalog.strata.clone(),
            &name,
        );
        let mut rewriting = Rewriting::default();
        rewriting.extend(
            Adornment::of_goal(goal),
            &Rewriter { catalog: &catalog, store: &self.store, name: &name },
        );
        program.rewritten(rewriting.with_seed(goal), Vec::new())
    }
}
