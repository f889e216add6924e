//! What the evaluators work from in one version: the asserted triples, the schema's closure, the rules.

use super::names::HelperNames;
use super::partial::PartialClosure;
use crate::compile::{Extensions, Stratification};
use crate::demand::rules::{Catalog, StoredExtensions};
use crate::eval::{Context, Engine};
use crate::store::{Diff, Fact, Store};
use crate::terms::id::ANY;
use crate::terms::vocabulary::TYPE;
use std::sync::Arc;

pub struct Basis {
    pub engine: Arc<Engine>,
    /// The asserted triples and the schema's closure.
    pub store: Store,
    pub asserted: Store,
    pub stored: StoredExtensions,
    pub catalog: Arc<Catalog>,
    pub names: Arc<HelperNames>,
}

/// A basis that has no catalog yet.
struct BasisDraft<'a> {
    engine: &'a Arc<Engine>,
    store: Store,
    asserted: &'a Store,
    stored: StoredExtensions,
    stratification: &'a Arc<Stratification>,
}

impl Basis {
    /// Takes only the schema from a closure. `old` is the basis of an earlier version.
    pub fn of_closure(
        engine: &Arc<Engine>,
        closure: &Store,
        stratification: &Arc<Stratification>,
        asserted: &Store,
        old: Option<&Self>,
        cx: Context<'_>,
    ) -> Self {
        let schema = match old {
            Some(old) if Arc::ptr_eq(&old.engine, engine) => old.stored.schema.clone(),
            _ => Arc::new(engine.program.schema()),
        };
        let store = with_schema(asserted, &schema, closure, cx);
        let stored = StoredExtensions { complete: (*schema).clone(), schema };
        BasisDraft { engine, store, asserted, stored, stratification }.finish(old, cx)
    }

    pub fn of_partial(
        partial: &PartialClosure,
        asserted: &Store,
        old: Option<&Self>,
        cx: Context<'_>,
    ) -> Self {
        let draft = BasisDraft {
            engine: &partial.engine,
            store: partial.kept.closure.clone(),
            asserted,
            stored: StoredExtensions {
                schema: partial.schema.clone(),
                complete: partial.needs.complete.clone(),
            },
            stratification: &partial.stratification,
        };
        draft.finish(old, cx)
    }
}

/// The asserted triples, with all that the closure has of the schema.
fn with_schema(asserted: &Store, schema: &Extensions, closure: &Store, cx: Context<'_>) -> Store {
    let mut store = asserted.clone();
    for extension in schema.iter() {
        if extension.key == ANY {
            store.adopt(extension.relation, closure);
        }
    }
    let classes = schema.iter().filter(|extension| extension.key != ANY);
    let members = classes.flat_map(|class| closure.matching(&Fact::triple([ANY, TYPE, class.key])));
    let inferred = Store::filtered(members.collect(), cx.threads, |relation, rows| {
        asserted.keep_absent(relation, rows);
    });
    store.add(&inferred, cx.threads);
    store
}

impl BasisDraft<'_> {
    fn finish(self, old: Option<&Basis>, cx: Context<'_>) -> Basis {
        let (catalog, names) = match old {
            Some(old) if self.can_share_catalog(old, cx) => {
                (old.catalog.clone(), old.names.clone())
            }
            _ => {
                let names = HelperNames::of_demands();
                (Arc::new(self.new_catalog(&names)), Arc::new(names))
            }
        };
        Basis {
            engine: self.engine.clone(),
            store: self.store,
            asserted: self.asserted.clone(),
            stored: self.stored,
            catalog,
            names,
        }
    }

    fn new_catalog(&self, names: &HelperNames) -> Catalog {
        Catalog::new(
            &self.engine.program,
            &self.store,
            self.stored.clone(),
            self.stratification.clone(),
            &|name, arity| names.id(name, arity),
        )
    }

    fn can_share_catalog(&self, old: &Basis, cx: Context<'_>) -> bool {
        let program = &self.engine.program;
        let has_same_strata = program.strata.is_empty()
            || Arc::ptr_eq(&old.catalog.stratification, self.stratification);
        Arc::ptr_eq(&old.engine, self.engine)
            && has_same_strata
            && old.stored.complete == self.stored.complete
            && !self.changes_schema(old)
            && !(program.has_users_rules && self.changes_asserted_tautologies(old, cx))
    }

    fn changes_schema(&self, old: &Basis) -> bool {
        let mut schema = self.stored.schema.iter();
        schema.any(|extension| extension.has_changed(&self.store, &old.store))
    }

    /// Users' rules see a tautology only while it is asserted.
    fn changes_asserted_tautologies(&self, old: &Basis, cx: Context<'_>) -> bool {
        let Diff { added, removed } = self.asserted.since(&old.asserted, cx.threads);
        cx.tautologies.meets(&added) || cx.tautologies.meets(&removed)
    }
}
