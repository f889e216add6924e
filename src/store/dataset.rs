//! The asserted triples, by graph. A clone is a snapshot.

use super::partitions::Store;
use super::rows::{Facts, Rows};
use crate::error::{Error, Result};
use crate::terms::id::{GraphId, Id};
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
    /// For a triple of the base that is in several graphs, in how many besides one.
    repeats: OrdMap<(Id, u64), u32>,
    quads: usize,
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

    pub fn graphs(&self) -> impl Iterator<Item = (GraphId, &Store)> {
        self.graphs.iter().map(|(name, graph)| (*name, graph))
    }

    pub fn named(&self) -> impl Iterator<Item = (GraphId, &Store)> {
        self.graphs().filter(|graph| !graph.0.is_default())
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
        let others =
            self.quads > self.graph(name).map_or(0, Store::len) && self.mode == GraphMode::Union;
        let feeds_base = self.feeds_base(name);
        let graph = self.graphs.entry(name).or_default();
        let new = Store::filtered(triples, threads, |id, rows| graph.keep_absent(id, rows));
        graph.add(&new, threads);
        self.quads += new.len();
        if others {
            for (id, relation) in new.relations() {
                let mut rows = relation.rows();
                self.base.keep_present(id, &mut rows);
                rows.pairs
                    .into_iter()
                    .for_each(|row| *self.repeats.entry((id, row)).or_default() += 1);
            }
            self.base.add(&new, threads);
            self.base.share_with(graph, new.relations().map(|relation| relation.0));
        } else if feeds_base {
            self.base = graph.clone();
        }
        new
    }

    /// Returns those of the triples that the graph had.
    pub fn remove(&mut self, name: GraphId, triples: Facts, threads: &Threads) -> Store {
        let others =
            self.quads > self.graph(name).map_or(0, Store::len) && self.mode == GraphMode::Union;
        let feeds_base = self.feeds_base(name);
        let Some(graph) = self.graphs.get_mut(&name) else { return Store::default() };
        let gone = Store::filtered(triples, threads, |id, rows| graph.keep_present(id, rows));
        graph.remove(&gone, threads);
        self.quads -= gone.len();
        if others {
            let last_copies = gone.relations().map(|(id, relation)| {
                let mut pairs = relation.rows().pairs;
                pairs.retain(|&row| match self.repeats.remove(&(id, row)) {
                    Some(count) if count > 1 => self.repeats.insert((id, row), count - 1).is_some(),
                    count => count.is_none(),
                });
                (id, Rows::of_pairs(pairs))
            });
            self.base.remove(&Store::new(last_copies.collect(), threads), threads);
            self.base.share_with(graph, gone.relations().map(|relation| relation.0));
        } else if feeds_base {
            self.base = graph.clone();
        }
        gone
    }

    /// Retracts all of a graph's triples, and forgets the graph.
    pub fn drop_graph(&mut self, name: GraphId, threads: &Threads) {
        self.remove(name, self.graph(name).map(Store::to_facts).unwrap_or_default(), threads);
        self.graphs.remove(&name);
    }
}
