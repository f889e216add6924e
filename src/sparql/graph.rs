//! The graphs that a query reads.

use crate::eval::{Supplier, View};
use crate::store::{Dataset, Fact, Store};
use crate::syntax::{Atom, Body};
use crate::terms::id::{GraphId, Id, NONE};
use std::borrow::Cow;
use std::ops::ControlFlow;

#[derive(Clone, Copy)]
pub struct Graph<'a> {
    pub name: GraphId,
    pub store: &'a Store,
    pub view: Option<View<'a>>,
    /// Where the triples come from, if `store` does not have them all.
    pub supplier: Option<&'a dyn Supplier>,
}

impl<'a> Graph<'a> {
    pub fn asserted(name: GraphId, store: &'a Store) -> Self {
        Self { name, store, view: None, supplier: None }
    }

    /// A store with all matches of the body that agree with `row`. `None` if the budget has a failure.
    pub fn store_for(
        &self,
        body: impl FnOnce() -> Cow<'a, Body>,
        row: &[Id],
    ) -> Option<Cow<'a, Store>> {
        self.supplier.map_or(Some(Cow::Borrowed(self.store)), |supplier| {
            supplier.supply(&body(), row).map(Cow::Owned)
        })
    }

    /// Visits the triples that agree with `pattern` wherever it is not `NONE`, until told to stop.
    pub fn triples(&self, pattern: [Id; 3], visit: impl FnMut([Id; 3]) -> bool) -> bool {
        let goal = Fact::triple(pattern);
        self.store_for(|| Cow::Owned(Body::of([Atom::of_goal(&goal)])), &[NONE; 3])
            .is_some_and(|store| self.shown(&store, &goal, visit))
    }

    /// The same, in what `store_for` gave.
    pub fn shown(
        &self,
        store: &Store,
        goal: &Fact,
        mut visit: impl FnMut([Id; 3]) -> bool,
    ) -> bool {
        let flow = store.visit(goal, |p, row| match [row[0], p, row[1]] {
            triple if self.view.is_some_and(|view| !view.shows(triple)) || visit(triple) => {
                ControlFlow::Continue(())
            }
            _ => ControlFlow::Break(()),
        });
        flow.is_continue()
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
        let is_visible = self.visible.is_none_or(|names| names.contains(&name));
        let name = GraphId::named(name);
        Some(Graph::asserted(name, self.dataset?.graph(name).filter(|_| is_visible)?))
    }

    pub fn all_named(&self) -> impl Iterator<Item = Graph<'a>> {
        let listed = self.visible.into_iter().flatten().filter_map(|&name| self.named(name));
        let all =
            self.dataset.filter(|_| self.visible.is_none()).into_iter().flat_map(Dataset::named);
        listed.chain(all.map(|(name, store)| Graph::asserted(name, store)))
    }
}
