//! SPARQL Update. The operations of one request share a transaction, and each that reads sees the
//! inferences of those before it.

use super::Transaction;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::fresh_blank;
use crate::sparql::{NEW_BLANK_NODE, Parsed, Quad, modification};
use crate::store::{Fact, Facts, Store};
use crate::terms::id::{self, Id, NONE};
use crate::terms::{Map, Parts, Terms};
use oxrdf::{NamedNode, Term, TermRef};
use spargebra::algebra::{GraphPattern, GraphTarget, QueryDataset};
use spargebra::term::{GraphName, GraphNamePattern, NamedNodePattern, TermPattern};
use spargebra::{GraphUpdateOperation as Operation, Update};

impl Transaction<'_> {
    /// `dataset` is the protocol's.
    pub fn update(
        &mut self,
        parsed: &Parsed<Update>,
        dataset: Option<&QueryDataset>,
    ) -> Result<()> {
        parsed.with(|update| {
            let mut operations = &update.operations[..];
            while let [operation, rest @ ..] = operations {
                // `COPY` and `MOVE` drop their target first, which must wait until the source is known to exist.
                let is_drop = matches!(operation, Operation::Drop { silent: true, .. });
                let transfer =
                    operations.get(usize::from(is_drop)).and_then(transfer).zip(parsed.transfers);
                match transfer {
                    Some(((Some(source), _), is_silent)) if !self.has_graph(self.named(source)) => {
                        is_silent.then_some(()).ok_or_else(|| no_graph(source))?;
                        operations = &rest[usize::from(is_drop)..];
                        continue;
                    }
                    Some(((source, target), _)) if !is_drop => {
                        let [source, target] =
                            [source, target].map(|name| name.map_or(NONE, |name| self.named(name)));
                        self.assert(target, self.triples_of(source));
                    }
                    _ => self.operate(operation, update, dataset)?,
                }
                self.budget.check()?;
                operations = rest;
            }
            Ok(())
        })
    }

    fn operate(
        &mut self,
        operation: &Operation,
        update: &Update,
        dataset: Option<&QueryDataset>,
    ) -> Result<()> {
        let scratch = Terms::new(self.terms.dictionary_mut().clone());
        let quad = |graph: &GraphName, triple: [TermRef<'_>; 3]| {
            let id = |term| match Parts::from_term(term) {
                Parts::Blank(label) => scratch.intern(&format!("{NEW_BLANK_NODE}{label}")),
                term => scratch.intern(&term.key()),
            };
            (
                if let GraphName::NamedNode(name) = graph { id(name.into()) } else { NONE },
                triple.map(id),
            )
        };
        match operation {
            Operation::InsertData { data } => {
                let quads = data.iter().map(|q| {
                    quad(
                        &q.graph_name,
                        [(&q.subject).into(), (&q.predicate).into(), (&q.object).into()],
                    )
                });
                self.apply([Vec::new(), quads.collect()], &scratch)?;
            }
            Operation::DeleteData { data } => {
                let quads = data.iter().map(|q| {
                    quad(
                        &q.graph_name,
                        [
                            (&q.subject).into(),
                            (&q.predicate).into(),
                            Term::from(q.object.clone()).as_ref(),
                        ],
                    )
                });
                self.apply([quads.collect(), Vec::new()], &scratch)?;
            }
            Operation::DeleteInsert { using: Some(_), .. } if dataset.is_some() => {
                return Err(Error::input(
                    "an update with USING or WITH cannot also have using-graph-uri or using-named-graph-uri",
                ));
            }
            Operation::DeleteInsert { delete, insert, using, pattern } => {
                self.reason()?;
                let scratch = Terms::new(self.terms.dictionary_mut().clone());
                let quads = self.state.read(self.setup, &scratch, &self.budget, |reader| {
                    modification(
                        (delete, insert),
                        pattern,
                        using.as_ref(),
                        update.base_iri.as_ref(),
                        reader.request(dataset),
                    )
                })?;
                self.apply(quads, &scratch)?;
            }
            Operation::Load { silent: true, source, .. } => self.warnings.not_loaded(source),
            Operation::Load { source, .. } => {
                return Err(Error::input(format!(
                    "LOAD {source} is refused: the server opens no outside connection; POST the file to /data"
                )));
            }
            Operation::Create { silent: false, graph } if self.has_graph(self.named(graph)) => {
                return Err(Error::input(format!("the graph {graph} exists already")));
            }
            Operation::Create { graph, .. } => self.assert(self.named(graph), Facts::default()),
            Operation::Clear { silent, graph } => self
                .targets(graph, *silent)?
                .into_iter()
                .for_each(|graph| self.retract(graph, self.triples_of(graph))),
            Operation::Drop { silent, graph } => {
                self.targets(graph, *silent)?.into_iter().for_each(|graph| self.drop_graph(graph))
            }
        }
        Ok(())
    }

    /// Deletes and then inserts quads, whose terms are those of `scratch`.
    fn apply(
        &mut self,
        [mut deleted, mut inserted]: [Vec<Quad>; 2],
        scratch: &Terms,
    ) -> Result<()> {
        let dictionary = self.terms.dictionary_mut();
        let (known, wanted) = (dictionary.len(), deleted.len());
        deleted.retain(|(graph, triple)| {
            triple.iter().chain([graph]).all(|&id| id::index(id) < known)
        });
        self.warnings.absent(wanted - deleted.len());

        let mut kept: Map<Id, Id> = Map::default();
        for id in inserted
            .iter_mut()
            .flat_map(|(graph, triple)| triple.iter_mut().chain([graph]))
            .filter(|id| id::index(**id) >= known)
        {
            dictionary.check_room(1)?;
            *id = *kept.entry(*id).or_insert_with(|| match scratch.key(*id) {
                key if key.starts_with(NEW_BLANK_NODE) => {
                    dictionary.intern(&fresh_blank(&mut self.state.blank_nodes))
                }
                key => dictionary.intern(key),
            });
        }
        by_graph(deleted).into_iter().for_each(|(graph, triples)| self.retract(graph, triples));
        by_graph(inserted).into_iter().for_each(|(graph, triples)| self.assert(graph, triples));
        Ok(())
    }

    fn named(&self, name: &NamedNode) -> Id {
        self.graph(Some(&Parts::Iri(name.as_str()).key()))
    }

    pub(super) fn triples_of(&self, graph: Id) -> Facts {
        self.state.dataset.graph(graph).map(Store::to_facts).unwrap_or_default()
    }

    fn targets(&self, target: &GraphTarget, is_silent: bool) -> Result<Vec<Id>> {
        Ok(match target {
            GraphTarget::NamedNode(name) if self.has_graph(self.named(name)) => {
                vec![self.named(name)]
            }
            GraphTarget::NamedNode(name) => {
                is_silent.then(Vec::new).ok_or_else(|| no_graph(name))?
            }
            GraphTarget::DefaultGraph => vec![NONE],
            GraphTarget::NamedGraphs => self.state.dataset.named().map(|graph| graph.0).collect(),
            GraphTarget::AllGraphs => self.graph_names(),
        })
    }
}

fn no_graph(name: &NamedNode) -> Error {
    Error::new(ErrorKind::NotFound, format!("there is no graph {name}"))
}

fn by_graph(quads: Vec<Quad>) -> Map<Id, Facts> {
    let mut graphs: Map<Id, Facts> = Map::default();
    quads
        .into_iter()
        .for_each(|(graph, triple)| graphs.entry(graph).or_default().push(&Fact::triple(triple)));
    graphs
}

/// The source and target, if this is what the parser makes of `ADD`. Run as written, it would copy
/// inferences and other graphs along with the default graph.
fn transfer(operation: &Operation) -> Option<(Option<&NamedNode>, Option<&NamedNode>)> {
    let Operation::DeleteInsert { delete, insert, using: None, pattern } = operation else {
        return None;
    };
    let (source, pattern) = match &**pattern {
        GraphPattern::Graph { name: NamedNodePattern::NamedNode(name), inner } => {
            (Some(name), &**inner)
        }
        other => (None, other),
    };
    let (GraphPattern::Bgp { patterns }, [], [quad]) = (pattern, &delete[..], &insert[..]) else {
        return None;
    };
    let is_all = |terms: [TermPattern; 3]| terms.map(|term| term.to_string()) == ["?s", "?p", "?o"];
    let copies_all = matches!(&patterns[..], [t] if is_all([t.subject.clone(), t.predicate.clone().into(), t.object.clone()]))
        && is_all([quad.subject.clone(), quad.predicate.clone().into(), quad.object.clone()]);
    match &quad.graph_name {
        GraphNamePattern::NamedNode(target) if copies_all => Some((source, Some(target))),
        GraphNamePattern::DefaultGraph if copies_all => Some((source, None)),
        _ => None,
    }
}
