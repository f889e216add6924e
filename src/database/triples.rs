//! Answering one triple pattern, and exporting graphs.

use super::{ReadOptions, Snapshot};
use crate::datalog::{Arg, Atom};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Meter, Selection};
use crate::formats::{Lexer, RdfWriter};
use crate::sparql::Graph;
use crate::terms::id::{Id, NONE};
use crate::terms::{Prefixes, Terms, key};
use std::io::Write;

/// A triple pattern as a request writes it, not yet tied to a version.
#[derive(Clone, Debug)]
pub struct Pattern([Place; 3]);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    Key(String),
    /// Numbered by the first place that has it.
    Variable(usize),
}

impl Pattern {
    /// Each place is a term in Turtle syntax, a bare IRI, `?name`, or absent.
    pub fn parse(places: [Option<&str>; 3], prefixes: &Prefixes) -> Result<Self> {
        let places = places.map(|text| text.map(str::trim).filter(|text| !text.is_empty()));
        let place = |at: usize| match places[at] {
            None | Some("?") => Ok(Place::Variable(at)),
            Some(name) if name.starts_with('?') => Ok(Place::Variable(
                places.iter().position(|other| *other == Some(name)).unwrap_or(at),
            )),
            Some(term) => Lexer::whole_term(term, prefixes)
                .map(Place::Key)
                .map_err(|error| error.within(["s", "p", "o"][at])),
        };
        Ok(Self([place(0)?, place(1)?, place(2)?]))
    }

    pub fn is_any(&self) -> bool {
        self.0 == [0, 1, 2].map(Place::Variable)
    }

    /// The pattern as an atom over three variables.
    pub fn atom(&self, terms: &Terms) -> Atom {
        let [s, p, o] = self.0.each_ref().map(|place| match place {
            Place::Key(key) => Arg::Const(terms.intern(key)),
            Place::Variable(var) => Arg::Var(*var),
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
        self.matches(&pattern, None, &ReadOptions::default(), &mut |keys| {
            triples.push(keys.map(key::ntriples));
            Ok(true)
        })?;
        Ok(triples)
    }

    /// Gives the sink the matches in the default graph of queries, or in a named graph, until it says stop.
    pub(crate) fn matches(
        &self,
        pattern: &Pattern,
        graph: Option<&str>,
        options: &ReadOptions,
        sink: TripleSink<'_>,
    ) -> Result<()> {
        let (terms, graphs) = (self.terms(), self.state.graphs(&self.setup, options.selection));
        match graph.map_or(Some(graphs.default), |name| graphs.named(terms.find(name)?)) {
            Some(graph) => self.scan(graph, &pattern.atom(&terms), &terms, options, sink),
            None => Ok(()),
        }
    }

    pub(super) fn scan(
        &self,
        graph: Graph<'_>,
        atom: &Atom,
        terms: &Terms,
        options: &ReadOptions,
        sink: TripleSink<'_>,
    ) -> Result<()> {
        let budget = self.setup.budget(options.timeout, &options.cancel);
        let (meter, mut outcome) = (Meter::new(&budget), Ok(true));
        graph.triples(
            [atom.args[0], atom.relation, atom.args[1]].map(|arg| arg.value(&[NONE; 3])),
            |[s, p, o]| {
                if atom.unify(p, &[s, o], &mut [NONE; 3]) {
                    outcome = sink([s, p, o].map(|id| terms.key(id)));
                }
                matches!(outcome, Ok(true)) && meter.spend(1)
            },
        );
        outcome.and(budget.outcome())
    }

    /// The id of a named graph that exists.
    pub(crate) fn graph_id(&self, name: &str) -> Result<Id> {
        let id =
            self.state.dictionary.find(name).filter(|&id| self.state.dataset.graph(id).is_some());
        id.ok_or_else(|| Error::new(ErrorKind::NotFound, format!("there is no graph {name}")))
    }

    /// Writes one graph, or with `None` the whole dataset. Inferences go with the default graph.
    pub(crate) fn export<W: Write>(
        &self,
        graph: Option<Id>,
        options: &ReadOptions,
        writer: &mut RdfWriter<W>,
    ) -> Result<()> {
        let (terms, dataset) = (self.terms(), &self.state.dataset);
        let everything = Atom::triple(Arg::Var(0), Arg::Var(1), Arg::Var(2));
        let mut graphs: Vec<Graph<'_>> = match graph {
            _ if options.selection == Selection::Inferred => Vec::new(),
            Some(name) => {
                dataset.graph(name).map(|store| Graph::asserted(NONE, store)).into_iter().collect()
            }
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
                    .map(|store| Graph::asserted(NONE, store))
                    .collect()
            }
        };
        if options.selection != Selection::Asserted && graph.is_none_or(|name| name == NONE) {
            graphs.push(self.state.graphs(&self.setup, Selection::Inferred).default);
        }
        graphs.into_iter().try_for_each(|graph| {
            let name = (graph.name != NONE).then(|| terms.key(graph.name));
            self.scan(graph, &everything, &terms, options, &mut |triple| {
                writer.write(triple, name).map(|()| true)
            })
        })
    }
}
