//! Semi-naive insertion: each round joins the facts that are new with the store, until none is new.

use crate::compile::Shape;
use crate::error::Result;
use crate::eval::maintenance::{ClauseStatus, Maintenance, RoundInput};
use crate::store::{Facts, Order, Relation, Rows, Store};
use crate::terms::id::{Id, second};
use crate::terms::vocabulary::TYPE;
use crate::threads::BIG;

/// From this many new facts on, a round keeps the store from before them, which costs some copying.
const WORTH_A_SNAPSHOT: usize = 64;

/// Facts that have just entered the store.
struct Added {
    delta: Store,
    /// The store from before them, if that was worth keeping.
    before: Option<Store>,
}

impl Maintenance<'_> {
    /// Inserts newly asserted facts. A large batch goes in schema first, so that its bulk meets a
    /// finished schema and goes through few rounds.
    pub fn insert_asserted(&mut self, added: &Store) -> Result<()> {
        if added.len() >= BIG {
            let schema = self.named_by_clauses(added);
            if schema.len() < added.len() / 2 {
                self.insert_store(&schema)?;
            }
        }
        self.has_all_asserted = true;
        self.insert_store(added)
    }

    /// Those of the facts whose predicate or class some clause names.
    fn named_by_clauses(&self, facts: &Store) -> Store {
        let mut named = Vec::new();
        for (id, relation) in facts.relations() {
            if id == TYPE {
                let rows = relation.by(Order::Subject).iter().copied();
                let declarations =
                    rows.filter(|&row| self.engine.names_class(second(row))).collect();
                named.push((id, Relation::new(&Rows::of_pairs(declarations))));
            } else if self.engine.names_relation(id) {
                named.push((id, relation.clone()));
            }
        }
        named.into_iter().collect()
    }

    fn insert_store(&mut self, added: &Store) -> Result<()> {
        let new =
            self.cx.threads.map(added.len(), added.relations().collect(), |(id, relation)| {
                (id, self.new_part(id, relation))
            });
        self.insert_new(new.into_iter().collect())
    }

    /// The rows that the store lacks. If that is all of them, the result shares their memory.
    fn new_part(&self, id: Id, relation: &Relation) -> Relation {
        let Some(known) = self.store.get(id) else { return relation.clone() };
        if self.has_all_asserted && known.len() + relation.len() == self.asserted.len_of(id) {
            return relation.clone();
        }
        let mut rows = relation.rows();
        known.keep_absent(&mut rows);
        if rows.len() == relation.len() { relation.clone() } else { Relation::new(&rows) }
    }

    /// Inserts facts that follow from the store, and all that follows from them.
    pub fn insert(&mut self, facts: Facts) -> Result<()> {
        self.insert_new(Store::filtered(facts, self.cx.threads, |id, rows| {
            self.store.keep_absent(id, rows)
        }))
    }

    /// Starts the new clauses that have no negation.
    pub fn switch_on(&mut self) -> Result<()> {
        let is_new = |clause: usize| {
            self.status[clause] == ClauseStatus::Off && !self.engine.clause(clause).has_negation()
        };
        let new: Vec<usize> = (0..self.status.len()).filter(|&clause| is_new(clause)).collect();
        for &clause in &new {
            self.status[clause] = ClauseStatus::On;
        }
        let mut newly_transitive = Vec::new();
        let mut tasks = Vec::new();
        for clause in new {
            if let Shape::Transitive(guard) = &self.engine.clause(clause).shape {
                newly_transitive.extend(guard.predicates(&self.store));
            } else if self.engine.is_awake(clause, &self.store) {
                tasks.push(self.whole_task(clause));
            }
        }
        let facts = self.derive_new(&tasks, 0)?;
        drop(tasks);
        let closed = self.close_newly_transitive(newly_transitive)?;
        self.derive_from(closed)?;
        self.insert(facts)
    }

    /// Derives all that follows from `delta`, which the store has already.
    pub fn derive_from(&mut self, delta: Store) -> Result<()> {
        self.run_to_fixpoint(Added { delta, before: None })
    }

    /// `new` has nothing that the store has.
    fn insert_new(&mut self, new: Store) -> Result<()> {
        let added = self.absorb(new)?;
        self.run_to_fixpoint(added)
    }

    fn run_to_fixpoint(&mut self, mut added: Added) -> Result<()> {
        // Whether the delta is all the work of one exhaustive search, which then need not see it again.
        let mut is_from_one_search = false;
        while !added.delta.is_empty() {
            self.cx.budget.check()?;
            let given = self.asserted.len() + self.cx.tautologies.len();
            self.cx.budget.check_facts(self.store.len().saturating_sub(given))?;

            let delta = &added.delta;
            let mut triggers = self.engine.triggers(delta);
            if triggers.iter().any(|trigger| self.status[trigger.clause] == ClauseStatus::Held) {
                self.backlog.add(delta, self.cx.threads);
            }
            triggers.retain(|trigger| self.is_on(trigger.clause));
            let before = added.before.as_ref().unwrap_or(&self.store);
            let mut tasks = self.tasks(
                &triggers,
                RoundInput { delta, with_delta: &self.store, before, is_deletion: false },
            );
            if is_from_one_search && tasks.iter().filter(|task| task.is_exhaustive()).count() == 1 {
                tasks.retain(|task| !task.is_exhaustive());
            }
            let is_one_search = matches!(&tasks[..], [only] if only.is_exhaustive());
            let facts = self.derive_new(&tasks, delta.len())?;

            // With no snapshot left, the store's trees can be changed in place.
            drop(tasks);
            drop(added);
            let derived = facts.len();
            added = self.absorb(Store::new(facts, self.cx.threads))?;
            is_from_one_search = is_one_search && added.delta.len() == derived;
        }
        Ok(())
    }

    /// Adds `new` to the store, with whatever keeps every transitive predicate closed.
    fn absorb(&mut self, mut new: Store) -> Result<Added> {
        self.complete_transitive(&mut new)?;
        let before = (new.len() >= WORTH_A_SNAPSHOT).then(|| self.store.clone());
        self.add_closed(&mut new)?;
        Ok(Added { delta: new, before })
    }
}
