//! The graphs that a query reads.

use crate::budget::Flow;
use crate::eval::{Supplier, View};
use crate::store::{Dataset, Fact, Store};
use crate::syntax::{Atom, Body};
use crate::terms::id::{GraphId, Id, UNBOUND};
use std::borrow::Cow;

#[derive(Clone, Copy)]
pub struct Graph<'a> {
    pub id: GraphId,
    pub store: &'a Store,
    pub view: Option<View<'a>>,
    /// Where the triples come from, if `store` does not have them all.
    pub supplier: Option<&'a dyn Supplier>,
}

impl<'a> Graph<'a> {
    pub fn asserted(id: GraphId, store: &'a Store) -> Self {
        Self { id, store, view: None, supplier: None }
    }

    /// A store with all matches of the body that agree with `row`.
    pub fn store_for(
        &self,
        body: impl FnOnce() -> Cow<'a, Body>,
        row: &[Id],
    ) -> Flow<Cow<'a, Store>> {
        match self.supplier {
            Some(supplier) => Ok(Cow::Owned(supplier.supply(&body(), row)?)),
            None => Ok(Cow::Borrowed(self.store)),
        }
    }

    /// Visits the triples that agree with `pattern` wherever it is not `ANY`.
    pub fn triples(&self, pattern: [Id; 3], visit: impl FnMut([Id; 3]) -> Flow) -> Flow {
        let goal = Fact::triple(pattern);
        let store =
            self.store_for(|| Cow::Owned(Body::of([Atom::of_goal(&goal)])), &[UNBOUND; 3])?;
        self.shown(&store, &goal, visit)
    }

    /// The same, in what `store_for` gave.
    pub fn shown(
        &self,
        store: &Store,
        goal: &Fact,
        mut visit: impl FnMut([Id; 3]) -> Flow,
    ) -> Flow {
        store.visit(goal, |p, row| {
            let triple = [row[0], p, row[1]];
            if self.view.is_none_or(|view| view.shows(triple)) {
                visit(triple)?;
            }
            Ok(())
        })
    }
}

#[derive(Clone, Copy)]
pub struct Graphs<'a> {
    pub default: Graph<'a>,
    /// Absent if named graphs show nothing, as when only inferences are asked for.
    pub dataset: Option<&'a Dataset>,
    /// The named graphs that the query may see, if not all.
    pub visible: Option<&'a [Id]>,
}

impl<'a> Graphs<'a> {
    pub fn named(&self, name: Id) -> Option<Graph<'a>> {
        if self.visible.is_some_and(|names| !names.contains(&name)) {
            return None;
        }
        let id = GraphId::named(name);
        Some(Graph::asserted(id, self.dataset?.graph(id)?))
    }

    pub fn all_named(&self) -> impl Iterator<Item = Graph<'a>> {
        let listed = self.visible.into_iter().flatten().filter_map(|&name| self.named(name));
        let whole = if self.visible.is_none() { self.dataset } else { None };
        let all = whole.into_iter().flat_map(Dataset::named);
        listed.chain(all.map(|(name, store)| Graph::asserted(name, store)))
    }
}
