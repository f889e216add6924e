//! Writes out whole graphs.

use super::reader::Reader;
use crate::error::Result;
use crate::eval::Selection;
use crate::formats::RdfWriter;
use crate::sparql::Graph;
use crate::syntax::{Arg, Atom};
use crate::terms::id::GraphId;
use std::io::Write;
use std::ops::ControlFlow;

impl<'a> Reader<'a> {
    /// Writes one graph, or with `None` the whole dataset. Inferences go with the default graph.
    pub fn export<W: Write>(
        &self,
        graph: Option<GraphId>,
        writer: &mut RdfWriter<W>,
    ) -> Result<()> {
        let mut graphs = Vec::new();
        if self.selection != Selection::Inferred {
            graphs = self.asserted_graphs(graph, writer.has_graphs());
        }
        if self.selection != Selection::Asserted && graph.is_none_or(GraphId::is_default) {
            graphs.push(self.default_graph(Selection::Inferred));
        }
        for graph in graphs {
            let name = graph.id.name().map(|name| self.terms.key(name));
            let every_triple = Atom::triple(Arg::Var(0), Arg::Var(1), Arg::Var(2));
            self.matches_in(graph, every_triple)?.each(&mut |triple| {
                writer.write(triple, name)?;
                Ok(ControlFlow::Continue(()))
            })?;
        }
        Ok(())
    }

    fn asserted_graphs(&self, graph: Option<GraphId>, keeps_names: bool) -> Vec<Graph<'a>> {
        let dataset = &self.state.dataset;
        let unnamed = |store| Graph::asserted(GraphId::DEFAULT, store);
        if let Some(graph) = graph {
            return dataset.graph(graph).map(unnamed).into_iter().collect();
        }
        if keeps_names {
            return dataset.graphs().map(|(id, store)| Graph::asserted(id, store)).collect();
        }
        // The base has each triple once, however many of its graphs have it.
        let outside_base =
            dataset.named().filter(|&(id, _)| !dataset.feeds_base(id)).map(|(_, store)| store);
        [dataset.base()].into_iter().chain(outside_base).map(unnamed).collect()
    }
}
