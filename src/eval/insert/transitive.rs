//! Keeps every transitive predicate closed as facts enter the store, so that no round has to join
//! such a predicate with itself.

use crate::budget::Meter;
use crate::error::Result;
use crate::eval::graphs::TransitiveClosure;
use crate::eval::maintenance::Maintenance;
use crate::store::{Facts, Order, Relation, Rows, Store, sort_unique};
use crate::terms::id::{Id, flip};

impl Maintenance<'_> {
    /// Extends facts that are about to be added by the pairs that transitivity then gives.
    pub fn complete_transitive(&self, new: &mut Store) -> Result<()> {
        let transitive = new.relations().filter(|&(id, _)| self.is_transitive(id, &self.store));
        let edges: Facts = transitive.map(|(id, relation)| (id, relation.rows())).collect();
        if edges.is_empty() {
            return Ok(());
        }
        let closed =
            self.close_each(edges, |id, edges| self.new_pairs(id, edges, self.store.get(id)))?;
        for (id, _) in closed.relations() {
            new.adopt(id, &closed);
        }
        Ok(())
    }

    /// Adds facts that leave transitive predicates closed. If they declare more such predicates,
    /// it closes those too, and extends `new` by what that adds.
    pub fn add_closed(&mut self, new: &mut Store) -> Result<()> {
        self.add_to_store(new);
        let declared = self.declared_transitive(new);
        if !declared.is_empty() {
            new.add(&self.close_newly_transitive(declared)?, self.cx.threads);
        }
        Ok(())
    }

    /// Closes predicates that have just become transitive, and returns what that added to the store.
    pub fn close_newly_transitive(&mut self, mut predicates: Vec<Id>) -> Result<Store> {
        let mut added = Store::default();
        while !predicates.is_empty() {
            let edges = predicates.iter().map(|&id| (id, self.store.rows_of(id))).collect();
            let new = self.close_each(edges, |id, edges| {
                let mut rows = self.new_pairs(id, edges, None)?;
                self.store.keep_absent(id, &mut rows);
                Ok(rows)
            })?;
            self.store.add(&new, self.cx.threads);
            added.add(&new, self.cx.threads);
            // A transitive `rdf:type` can declare further ones.
            predicates = self.declared_transitive(&new);
        }
        Ok(added)
    }

    /// Runs `close` on the edges of each predicate, side by side if they are many.
    fn close_each(
        &self,
        edges: Facts,
        close: impl Fn(Id, Vec<u64>) -> Result<Rows> + Sync,
    ) -> Result<Store> {
        let closed = self.cx.threads.map(edges.len(), edges.into_relations(), |(id, rows)| {
            Ok((id, Relation::new(&close(id, rows.pairs)?)))
        });
        closed.into_iter().collect()
    }

    /// The pairs that `edges` add to a relation that is closed without them.
    fn new_pairs(
        &self,
        predicate: Id,
        mut edges: Vec<u64>,
        closed: Option<&Relation>,
    ) -> Result<Rows> {
        // Closing one direction first would only make the other's graph larger.
        if self.is_symmetric(predicate, &self.store) {
            edges.extend(edges.clone().into_iter().map(flip));
        }
        sort_unique(&mut edges);
        let budget = self.cx.budget;
        let empty = Relation::default();
        let closure = TransitiveClosure {
            closed: closed.unwrap_or(&empty),
            order: Order::Subject,
            only_new: true,
            most: budget.max_facts.saturating_add(edges.len()),
        };
        match closure.through(&edges, &Meter::new(budget)) {
            Ok(pairs) => Ok(Rows::of_pairs(pairs)),
            Err(_) => Err(budget.too_many_facts()),
        }
    }
}
