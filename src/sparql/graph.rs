//! The graphs that a query reads.

use crate::eval::View;
use crate::store::{Dataset, Store};
use crate::terms::id::{Id, NONE};
use std::ops::ControlFlow;

#[derive(Clone, Copy)]
pub struct Graph<'a> {
    /// `NONE` for the default graph.
    pub name: Id,
    pub store: &'a Store,
    pub view: Option<View<'a>>,
}

impl<'a> Graph<'a> {
    pub fn asserted(name: Id, store: &'a Store) -> Self {
        Self { name, store, view: None }
    }

    /// Visits the triples that agree with `pattern` wherever it is not `NONE`, until told to stop.
    pub fn triples(&self, pattern: [Id; 3], mut visit: impl FnMut([Id; 3]) -> bool) -> bool {
        let shown =
            |triple| match self.view.is_some_and(|view| !view.shows(triple)) || visit(triple) {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            };
        self.store.triples(pattern, shown).is_continue()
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
        let is_visible = name != NONE && self.visible.is_none_or(|names| names.contains(&name));
        Some(Graph::asserted(name, self.dataset?.graph(name).filter(|_| is_visible)?))
    }

    pub fn all_named(&self) -> impl Iterator<Item = Graph<'a>> {
        let listed = self.visible.into_iter().flatten().filter_map(|&name| self.named(name));
        let all =
            self.dataset.filter(|_| self.visible.is_none()).into_iter().flat_map(Dataset::named);
        listed.chain(all.map(|(name, store)| Graph::asserted(name, store)))
    }
}
