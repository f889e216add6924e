//! Answers one triple pattern.

use super::pattern::Pattern;
use super::reader::Reader;
use super::snapshot::Snapshot;
use crate::budget::{Meter, Stop};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::View;
use crate::sparql::Graph;
use crate::store::Store;
use crate::syntax::{Atom, Body};
use crate::terms::id::{GraphId, UNBOUND};
use crate::terms::key;
use std::borrow::Cow;
use std::ops::ControlFlow;

/// Takes the keys of a triple, and breaks when it wants no more.
pub type TripleSink<'a> = &'a mut dyn FnMut([&str; 3]) -> Result<ControlFlow<()>>;

impl Snapshot {
    /// The triples that match a pattern, with their terms in N-Triples syntax. Each place is `None`
    /// for any term, `?name` for a variable, or a term in Turtle syntax, which may use the standard
    /// prefixes and those of inserted documents.
    pub fn triples(
        &self,
        subject: Option<&str>,
        predicate: Option<&str>,
        object: Option<&str>,
    ) -> Result<Vec<[String; 3]>> {
        let mut triples = Vec::new();
        let pattern = Pattern::parse([subject, predicate, object], &self.state.prefixes)?;
        self.read(&self.options(), |reader| {
            reader.matches(&pattern, None)?.each(&mut |keys| {
                triples.push(keys.map(key::ntriples));
                Ok(ControlFlow::Continue(()))
            })
        })?;
        Ok(triples)
    }

    /// The id of the graph that a name stands for, which must exist.
    pub(crate) fn graph_id(&self, name: &str) -> Result<GraphId> {
        let (terms, dataset) = (self.terms(), &self.state.dataset);
        let graph = dataset.resolve(GraphId::named(terms.intern(name)), &terms);
        if !graph.is_default() && dataset.graph(graph).is_none() {
            return Err(Error::new(ErrorKind::NotFound, format!("there is no graph {name}")));
        }
        Ok(graph)
    }
}

/// The matches of a pattern, which have been derived and are ready to be read.
pub struct Matches<'a> {
    reader: Reader<'a>,
    atom: Atom,
    store: Store,
    view: Option<View<'a>>,
}

impl Matches<'_> {
    /// Gives them to the sink, until it wants no more.
    pub fn each(&self, sink: TripleSink<'_>) -> Result<()> {
        let Reader { terms, budget, .. } = self.reader;
        let meter = Meter::new(budget);
        let graph = Graph { view: self.view, ..Graph::asserted(GraphId::DEFAULT, &self.store) };
        let flow = graph.shown(&self.store, &self.atom.fact(&[UNBOUND; 3]), |[s, p, o]| {
            // A variable may stand in several places.
            if self.atom.unify(p, &[s, o], &mut [UNBOUND; 3]) {
                let keys = [s, p, o].map(|id| terms.key(id));
                budget.work(keys.iter().map(|key| key.len()).sum())?;
                let control = sink(keys).map_err(|error| budget.fail(error))?;
                if control.is_break() {
                    return Err(Stop::Enough);
                }
            }
            meter.spend(1)
        });
        budget.conclude(flow)
    }
}

impl<'a> Reader<'a> {
    /// The matches in the default graph of queries, or in a named graph.
    pub fn matches(&self, pattern: &Pattern, graph: Option<&str>) -> Result<Matches<'a>> {
        let graph = match graph {
            None => Some(self.graphs().default),
            Some(name) => self.graphs().find(name).and_then(|name| self.graphs().by_name(name)),
        };
        let atom = pattern.atom(self.terms);
        match graph {
            Some(graph) => self.matches_in(graph, atom),
            None => Ok(Matches { reader: *self, atom, store: Store::default(), view: None }),
        }
    }

    pub fn matches_in(&self, graph: Graph<'a>, atom: Atom) -> Result<Matches<'a>> {
        let store = graph.store_for(|| Cow::Owned(Body::of([atom.clone()])), &[UNBOUND; 3]);
        let store = self.budget.finish(store)?.into_owned();
        Ok(Matches { reader: *self, atom, store, view: graph.view })
    }
}
