//! The graphs that a query reads.

use crate::budget::Flow;
use crate::eval::{Supplier, View};
use crate::store::{Dataset, Fact, Store};
use crate::syntax::{Atom, Body};
use crate::terms::Terms;
use crate::terms::id::{GraphId, Id, UNBOUND};
use crate::terms::vocabulary::DEFAULT_GRAPH_NAMES;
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
    /// The default graph of the store, with its inferences.
    pub default: Graph<'a>,
    /// What `FROM` has put in its place, if anything.
    pub merged: Option<&'a Store>,
    pub dataset: &'a Dataset,
    /// Named graphs show nothing when only inferences are asked for.
    pub shows_named: bool,
    /// The named graphs that the query may see, if not all.
    pub visible: Option<&'a [Id]>,
    pub terms: &'a Terms,
}

impl<'a> Graphs<'a> {
    /// The graph that patterns outside `GRAPH` read.
    pub fn active(&self) -> Graph<'a> {
        self.merged.map_or(self.default, |merged| Graph::asserted(GraphId::DEFAULT, merged))
    }

    /// The id of a key, unless it is sure to name no graph.
    pub fn find(&self, key: &str) -> Option<Id> {
        if DEFAULT_GRAPH_NAMES.contains(&key) {
            return Some(self.terms.intern(key));
        }
        self.terms.find(key)
    }

    pub fn names_default(&self, name: Id) -> bool {
        self.dataset.resolve(GraphId::named(name), self.terms).is_default()
    }

    /// The graph of a name that the request spells out, which may be one of the default graph.
    pub fn by_name(&self, name: Id) -> Option<Graph<'a>> {
        match self.named(name) {
            None if self.names_default(name) => {
                // `WITH` leaves all graphs in sight. `FROM` makes a dataset with a default graph of its own.
                let graph = if self.visible.is_some() { self.active() } else { self.default };
                Some(Graph { id: GraphId::named(name), ..graph })
            }
            found => found,
        }
    }

    /// One of the graphs that `all_named` lists. The default graph is among them only by `FROM NAMED`.
    pub fn named(&self, name: Id) -> Option<Graph<'a>> {
        let id = GraphId::named(name);
        match self.visible {
            Some(names) if !names.contains(&name) => None,
            Some(_) if self.names_default(name) => Some(Graph { id, ..self.default }),
            _ if self.shows_named => Some(Graph::asserted(id, self.dataset.graph(id)?)),
            _ => None,
        }
    }

    pub fn all_named(&self) -> impl Iterator<Item = Graph<'a>> {
        let listed = self.visible.into_iter().flatten().filter_map(|&name| self.named(name));
        let whole =
            if self.visible.is_none() && self.shows_named { Some(self.dataset) } else { None };
        let all = whole.into_iter().flat_map(Dataset::named);
        listed.chain(all.map(|(name, store)| Graph::asserted(name, store)))
    }
}
