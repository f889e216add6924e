//! Answering one triple pattern, and exporting graphs.

use super::reader::Reader;
use super::snapshot::Snapshot;
use crate::budget::Meter;
use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Selection, View};
use crate::formats::RdfWriter;
use crate::sparql::Graph;
use crate::store::{Fact, Store};
use crate::syntax::{Arg, Atom, Body, Lexer};
use crate::terms::id::{GraphId, NONE};
use crate::terms::{Prefixes, Terms, key};
use std::borrow::Cow;
use std::io::Write;

/// A triple pattern as a request writes it, not yet tied to a version.
#[derive(Clone, Debug)]
pub struct Pattern([PatternTerm; 3]);

#[derive(Clone, Debug, PartialEq, Eq)]
enum PatternTerm {
    Key(String),
    /// Numbered by the first place that has it.
    Variable(usize),
}

impl Pattern {
    /// Each place is a term in Turtle syntax, a bare IRI, `?name`, or absent.
    pub fn parse(places: [Option<&str>; 3], prefixes: &Prefixes) -> Result<Self> {
        let places = places.map(|text| text.map(str::trim).filter(|text| !text.is_empty()));
        let place = |at: usize| match places[at] {
            None | Some("?") => Ok(PatternTerm::Variable(at)),
            Some(name) if name.starts_with('?') => Ok(PatternTerm::Variable(
                places.iter().position(|other| *other == Some(name)).unwrap_or(at),
            )),
            Some(term) => Lexer::whole_term(term, prefixes)
                .map(PatternTerm::Key)
                .map_err(|error| error.within(["s", "p", "o"][at])),
        };
        Ok(Self([place(0)?, place(1)?, place(2)?]))
    }

    pub fn is_any(&self) -> bool {
        self.0 == [0, 1, 2].map(PatternTerm::Variable)
    }

    /// The pattern as an atom over three variables.
    pub fn atom(&self, terms: &Terms) -> Atom {
        let [s, p, o] = self.0.each_ref().map(|place| match place {
            PatternTerm::Key(key) => Arg::Const(terms.intern(key)),
            PatternTerm::Variable(var) => Arg::Var(*var),
        });
        Atom::triple(s, p, o)
    }
}

pub type TripleSink<'a> = &'a mut dyn FnMut([&str; 3]) -> Result<bool>;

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
                Ok(true)
            })
        })?;
        Ok(triples)
    }

    /// The id of a named graph that exists.
    pub(crate) fn graph_id(&self, name: &str) -> Result<GraphId> {
        let id = self
            .state
            .dictionary
            .find(name)
            .map(GraphId::named)
            .filter(|&id| self.state.dataset.graph(id).is_some());
        id.ok_or_else(|| Error::new(ErrorKind::NotFound, format!("there is no graph {name}")))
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
    /// Gives them to the sink, until it says stop.
    pub fn each(&self, sink: TripleSink<'_>) -> Result<()> {
        let (meter, mut outcome) = (Meter::new(self.reader.budget), Ok(true));
        let Fact { relation, row } = self.atom.fact(&[NONE; 3]);
        Graph { view: self.view, ..Graph::asserted(GraphId::DEFAULT, &self.store) }.triples(
            [row[0], relation, row[1]],
            |[s, p, o]| {
                if self.atom.unify(p, &[s, o], &mut [NONE; 3]) {
                    outcome = sink([s, p, o].map(|id| self.reader.terms.key(id)));
                }
                matches!(outcome, Ok(true)) && meter.spend(1)
            },
        );
        outcome.and(self.reader.budget.outcome())
    }
}

impl<'a> Reader<'a> {
    /// The matches in the default graph of queries, or in a named graph.
    pub fn matches(&self, pattern: &Pattern, graph: Option<&str>) -> Result<Matches<'a>> {
        let graphs = self.graphs();
        self.matches_in(
            graph.map_or(Some(graphs.default), |name| graphs.named(self.terms.find(name)?)),
            pattern.atom(self.terms),
        )
    }

    fn matches_in(&self, graph: Option<Graph<'a>>, atom: Atom) -> Result<Matches<'a>> {
        let store = graph
            .and_then(|graph| graph.store_for(|| Cow::Owned(Body::of([atom.clone()])), &[NONE; 3]));
        self.budget.outcome()?;
        Ok(Matches {
            reader: *self,
            atom,
            store: store.unwrap_or_default().into_owned(),
            view: graph.and_then(|graph| graph.view),
        })
    }

    /// Writes one graph, or with `None` the whole dataset. Inferences go with the default graph.
    pub fn export<W: Write>(
        &self,
        graph: Option<GraphId>,
        writer: &mut RdfWriter<W>,
    ) -> Result<()> {
        let dataset = &self.state.dataset;
        let mut graphs: Vec<Graph<'_>> = match graph {
            _ if self.selection == Selection::Inferred => Vec::new(),
            Some(name) => dataset
                .graph(name)
                .map(|store| Graph::asserted(GraphId::DEFAULT, store))
                .into_iter()
                .collect(),
            None if writer.has_graphs() => {
                dataset.graphs().map(|(name, store)| Graph::asserted(name, store)).collect()
            }
            None => {
                let apart = dataset
                    .named()
                    .filter(|graph| !dataset.feeds_base(graph.0))
                    .map(|graph| graph.1);
                [dataset.base()]
                    .into_iter()
                    .chain(apart)
                    .map(|store| Graph::asserted(GraphId::DEFAULT, store))
                    .collect()
            }
        };
        if self.selection != Selection::Asserted && graph.is_none_or(GraphId::is_default) {
            graphs.push(self.default_graph(Selection::Inferred));
        }
        graphs.into_iter().try_for_each(|graph| {
            let name = graph.name.name().map(|name| self.terms.key(name));
            let everything = Atom::triple(Arg::Var(0), Arg::Var(1), Arg::Var(2));
            self.matches_in(Some(graph), everything)?
                .each(&mut |triple| writer.write(triple, name).map(|()| true))
        })
    }
}
