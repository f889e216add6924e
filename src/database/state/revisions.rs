//! When each graph last changed, so that a client can ask whether it is still what it read.

use crate::store::Dataset;
use crate::terms::id::GraphId;
use imbl::OrdMap;
use std::hash::{BuildHasher, RandomState};

/// They are not saved. A state that is built anew may list its triples in another order, or have other
/// triples under the same version number, and so has revisions that no other state had.
#[derive(Clone)]
pub struct Revisions {
    /// Hashes with a random key.
    origin: RandomState,
    /// The version that last changed each graph. One that is absent has not changed since the origin.
    graphs: OrdMap<GraphId, u64>,
    /// The version that last changed any graph.
    dataset: u64,
}

impl Revisions {
    pub fn fresh() -> Self {
        Self { origin: RandomState::new(), graphs: OrdMap::new(), dataset: 0 }
    }

    /// Takes note of the graphs that `version` has changed.
    pub fn advance(&mut self, version: u64, old: &Dataset, new: &Dataset) {
        for (graph, _, triples) in new.graphs_changed_since(old) {
            self.dataset = version;
            if triples.is_some() || graph.is_default() {
                self.graphs.insert(graph, version);
            } else {
                self.graphs.remove(&graph);
            }
        }
    }

    /// A number that changes whenever the asserted triples of a graph do, or with `None` those of any graph.
    pub fn of(&self, graph: Option<GraphId>) -> u64 {
        let version = match graph {
            Some(graph) => self.graphs.get(&graph).copied().unwrap_or(0),
            None => self.dataset,
        };
        self.origin.hash_one((graph, version))
    }
}
