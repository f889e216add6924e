//! The asserted triples, by graph. A clone is a snapshot.

use super::partitions::Store;
use super::relation::Order;
use super::rows::Facts;
use crate::error::{Error, Result};
use crate::terms::Terms;
use crate::terms::id::{GraphId, Id};
use crate::terms::vocabulary::DEFAULT_GRAPH_NAMES;
use crate::threads::Threads;
use imbl::OrdMap;
use imbl::ordmap::DiffItem;

/// What rules, and the default graph of a query, make of named graphs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphMode {
    /// They read all graphs together.
    #[default]
    Union,
    /// They read the default graph alone.
    Separate,
}

impl std::str::FromStr for GraphMode {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "union" => Ok(Self::Union),
            "separate" => Ok(Self::Separate),
            _ => Err(Error::input(format!(
                "there is no graph mode {name:?}; choose union or separate"
            ))),
        }
    }
}

/// The default graph and the named ones, and the one store that rules read.
#[derive(Clone, Default)]
pub struct Dataset {
    mode: GraphMode,
    /// A named graph may be empty, and the default graph may be absent.
    graphs: OrdMap<GraphId, Store>,
    /// What rules read. It shares each partition with a graph that has all of it.
    base: Store,
    /// For each triple of the base that is in several graphs, the number of those graphs less one.
    repeats: OrdMap<(Id, u64), u32>,
    quads: usize,
}

/// What one graph is to the store that rules read.
enum RoleInBase {
    Outside,
    Part,
    Whole,
}

impl Dataset {
    pub fn new(mode: GraphMode) -> Self {
        Self { mode, ..Self::default() }
    }

    pub fn base(&self) -> &Store {
        &self.base
    }

    /// The number of triples, each counted once per graph that has it.
    pub fn len(&self) -> usize {
        self.quads
    }

    pub fn graph(&self, name: GraphId) -> Option<&Store> {
        self.graphs.get(&name)
    }

    /// The graph that a name stands for. A stored graph goes before the names of the default graph.
    pub fn resolve(&self, graph: GraphId, terms: &Terms) -> GraphId {
        let names_default =
            graph.name().is_some_and(|name| DEFAULT_GRAPH_NAMES.contains(&terms.key(name)));
        if names_default && self.graph(graph).is_none() { GraphId::DEFAULT } else { graph }
    }

    pub fn graphs(&self) -> impl Iterator<Item = (GraphId, &Store)> {
        self.graphs.iter().map(|(name, graph)| (*name, graph))
    }

    pub fn named(&self) -> impl Iterator<Item = (GraphId, &Store)> {
        self.graphs().filter(|(name, _)| !name.is_default())
    }

    /// The graphs that may differ from those of `old`, each as it was and as it is, if it exists.
    pub fn graphs_changed_since<'a>(
        &'a self,
        old: &'a Self,
    ) -> impl Iterator<Item = (GraphId, Option<Store>, Option<Store>)> {
        old.graphs.diff(&self.graphs).map(|item| match item {
            DiffItem::Add(name, new) => (*name, None, Some(new.clone())),
            DiffItem::Update { old, new } => (*new.0, Some(old.1.clone()), Some(new.1.clone())),
            DiffItem::Remove(name, old) => (*name, Some(old.clone()), None),
        })
    }

    pub fn feeds_base(&self, name: GraphId) -> bool {
        name.is_default() || self.mode == GraphMode::Union
    }

    /// Creates the graph if need be, and returns the triples that were new to it.
    pub fn insert(&mut self, name: GraphId, triples: Facts, threads: &Threads) -> Store {
        let role = self.role_in_base(name);
        let graph = self.graphs.entry(name).or_default();
        let new = Store::filtered(triples, threads, |id, rows| graph.keep_absent(id, rows));
        graph.add(&new, threads);
        self.quads += new.len();
        match role {
            RoleInBase::Outside => {}
            RoleInBase::Whole => self.base = graph.clone(),
            RoleInBase::Part => {
                for (id, relation) in new.relations() {
                    let mut repeated = relation.rows();
                    self.base.keep_present(id, &mut repeated);
                    for row in repeated.pairs {
                        *self.repeats.entry((id, row)).or_default() += 1;
                    }
                }
                self.base.add(&new, threads);
                self.base.share_with(graph, new.relations().map(|(id, _)| id));
            }
        }
        new
    }

    /// Returns those of the triples that the graph had.
    pub fn remove(&mut self, name: GraphId, triples: Facts, threads: &Threads) -> Store {
        let role = self.role_in_base(name);
        let Some(graph) = self.graphs.get_mut(&name) else { return Store::default() };
        let gone = Store::filtered(triples, threads, |id, rows| graph.keep_present(id, rows));
        graph.remove(&gone, threads);
        self.quads -= gone.len();
        match role {
            RoleInBase::Outside => {}
            RoleInBase::Whole => self.base = graph.clone(),
            RoleInBase::Part => {
                let mut last_copies = Facts::default();
                for (id, relation) in gone.relations() {
                    let last = last_copies.rows(id);
                    for &row in relation.by(Order::Subject).iter() {
                        match self.repeats.remove(&(id, row)) {
                            None => last.pairs.push(row),
                            Some(1) => {}
                            Some(count) => {
                                self.repeats.insert((id, row), count - 1);
                            }
                        }
                    }
                }
                self.base.remove(&Store::new(last_copies, threads), threads);
                self.base.share_with(graph, gone.relations().map(|(id, _)| id));
            }
        }
        gone
    }

    fn role_in_base(&self, name: GraphId) -> RoleInBase {
        let others_have_triples = self.quads > self.graph(name).map_or(0, Store::len);
        match self.mode {
            GraphMode::Union if others_have_triples => RoleInBase::Part,
            GraphMode::Separate if !name.is_default() => RoleInBase::Outside,
            _ => RoleInBase::Whole,
        }
    }

    /// Retracts all of a graph's triples, and forgets the graph.
    pub fn drop_graph(&mut self, name: GraphId, threads: &Threads) {
        self.remove(name, self.graph(name).map(Store::to_facts).unwrap_or_default(), threads);
        self.graphs.remove(&name);
    }
}
