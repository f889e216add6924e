//! SPARQL Update. The operations of one request share a transaction, and each that reads sees the
//! inferences of those before it.

use super::ignored::{warn_not_loaded, warn_unknown};
use super::transaction::Transaction;
use crate::database::read::Reader;
use crate::error::{Error, ErrorKind, Result};
use crate::eval::Selection;
use crate::formats::{UnknownTriples, missing_language_tag, next_blank_key};
use crate::sparql::{NEW_BLANK_NODE, Quad, QueryWarnings, modification};
use crate::store::{Diff, Fact, Facts, Store};
use crate::syntax::{Parsed, TRANSFER};
use crate::terms::id::{self, GraphId, Id};
use crate::terms::key::Parts;
use crate::terms::vocabulary::LANG_STRING;
use crate::terms::{Map, Terms};
use oxrdf::{NamedNode, Term, TermRef};
use spargebra::algebra::{GraphPattern, GraphTarget, QueryDataset};
use spargebra::term::{GraphName, GraphNamePattern, NamedNodePattern};
use spargebra::{GraphUpdateOperation as Operation, Update};

impl Transaction<'_> {
    /// `dataset` is the protocol's, and `selection` is what `WHERE` reads.
    pub fn update(
        &mut self,
        parsed: &Parsed<Update>,
        dataset: Option<&QueryDataset>,
        selection: Selection,
    ) -> Result<()> {
        parsed.with(|update| {
            let mut operations = update.operations.iter();
            while let Some(operation) = operations.next() {
                if let Some((source, Some(via))) = ends(operation)
                    && let Some(keywords) = via.as_str().strip_prefix(TRANSFER)
                    && let Some((_, target)) = operations.as_slice().first().and_then(ends)
                {
                    operations.next();
                    self.transfer(keywords, source, target)?;
                } else {
                    self.operate(operation, update, dataset, selection)?;
                }
                self.budget.check()?;
            }
            Ok(())
        })
    }

    /// `ADD`, `COPY` or `MOVE`, which take asserted triples only.
    fn transfer(
        &mut self,
        keywords: &str,
        source: Option<&NamedNode>,
        target: Option<&NamedNode>,
    ) -> Result<()> {
        let [from, to] =
            [source, target].map(|name| name.map_or(GraphId::DEFAULT, |name| self.named(name)));
        match source {
            _ if from == to => {}
            Some(_) if !self.has_graph(from) && keywords.starts_with("SILENT") => {}
            Some(name) if !self.has_graph(from) => return Err(no_graph(name)),
            _ => {
                if !keywords.ends_with("ADD") {
                    self.drop_graph(to);
                }
                self.assert(to, self.triples_of(from));
                if keywords.ends_with("MOVE") {
                    self.drop_graph(from);
                }
            }
        }
        Ok(())
    }

    fn operate(
        &mut self,
        operation: &Operation,
        update: &Update,
        dataset: Option<&QueryDataset>,
        selection: Selection,
    ) -> Result<()> {
        match operation {
            Operation::InsertData { data } => {
                let scratch = self.scratch_terms();
                let added = data.iter().map(|quad| {
                    intern_quad(
                        &quad.graph_name,
                        [(&quad.subject).into(), (&quad.predicate).into(), (&quad.object).into()],
                        &scratch,
                    )
                });
                self.apply(Diff { added: added.collect(), removed: Vec::new() }, &scratch)?;
            }
            Operation::DeleteData { data } => {
                let scratch = self.scratch_terms();
                let removed = data.iter().map(|quad| {
                    let object = Term::from(quad.object.clone());
                    intern_quad(
                        &quad.graph_name,
                        [(&quad.subject).into(), (&quad.predicate).into(), object.as_ref()],
                        &scratch,
                    )
                });
                self.apply(Diff { added: Vec::new(), removed: removed.collect() }, &scratch)?;
            }
            Operation::DeleteInsert { using: Some(_), .. } if dataset.is_some() => {
                return Err(Error::input(
                    "an update with USING or WITH cannot also have using-graph-uri or using-named-graph-uri",
                ));
            }
            Operation::DeleteInsert { delete, insert, using, pattern } => {
                self.reason()?;
                let scratch = self.scratch_terms();
                let warnings = QueryWarnings::default();
                let quads = self.state.read(self.setup, &scratch, &self.budget, |reader| {
                    modification(
                        (delete, insert),
                        pattern,
                        using.as_ref(),
                        update.base_iri.as_ref(),
                        Reader { selection, ..reader }.request(dataset, &warnings),
                    )
                })?;
                for (kind, subject) in warnings.take() {
                    self.warn(kind, &subject);
                }
                self.apply(quads, &scratch)?;
            }
            Operation::Load { silent: true, source, .. } => {
                warn_not_loaded(&mut self.warnings, &source.to_string())
            }
            Operation::Load { source, .. } => {
                return Err(Error::input(format!(
                    "LOAD {source} is refused: the server opens no outside connection; POST the file to /data"
                )));
            }
            Operation::Create { graph, .. } if self.named(graph).is_default() => {}
            Operation::Create { silent: false, graph } if self.has_graph(self.named(graph)) => {
                return Err(Error::input(format!("the graph {graph} exists already")));
            }
            Operation::Create { graph, .. } => self.assert(self.named(graph), Facts::default()),
            Operation::Clear { silent, graph } => {
                for graph in self.targets(graph, *silent)? {
                    self.retract(graph, self.triples_of(graph));
                }
            }
            Operation::Drop { silent, graph } => {
                for graph in self.targets(graph, *silent)? {
                    self.drop_graph(graph);
                }
            }
        }
        Ok(())
    }

    /// Terms that an operation may add to, without adding to the transaction's.
    fn scratch_terms(&mut self) -> Terms {
        Terms::new(self.terms.dictionary_mut().clone())
    }

    /// Deletes and then inserts quads, whose terms are those of `scratch`.
    fn apply(&mut self, quads: Diff<Vec<Quad>>, scratch: &Terms) -> Result<()> {
        let Diff { added: mut inserted, removed: mut deleted } = quads;
        for (graph, _) in inserted.iter_mut().chain(&mut deleted) {
            *graph = self.state.dataset.resolve(*graph, scratch);
        }
        let known = self.terms.dictionary_mut().len();
        let is_known = |id: Id| id::index(id) < known;
        let mut unknown = UnknownTriples::default();
        deleted.retain(|(graph, triple)| {
            let may_be_stored = triple.iter().copied().chain(graph.name()).all(is_known);
            if !may_be_stored {
                unknown.note(triple.map(|id| (scratch.key(id), is_known(id))));
            }
            may_be_stored
        });
        warn_unknown(&mut self.warnings, unknown);

        let dictionary = self.terms.dictionary_mut();
        // For each term that only `scratch` has, its id in the dictionary.
        let mut kept: Map<Id, Id> = Map::default();
        let mut keep = |id: Id| {
            if id::index(id) < known {
                return Ok(id);
            }
            dictionary.check_room(1)?;
            if let Parts::Typed(text, LANG_STRING) = scratch.parts(id) {
                return Err(missing_language_tag(text));
            }
            Ok(*kept.entry(id).or_insert_with(|| match scratch.key(id) {
                key if key.starts_with(NEW_BLANK_NODE) => {
                    dictionary.intern(&next_blank_key(&mut self.state.blank_nodes))
                }
                key => dictionary.intern(key),
            }))
        };
        for (graph, triple) in &mut inserted {
            for id in triple {
                *id = keep(*id)?;
            }
            if let Some(name) = graph.name() {
                *graph = GraphId::named(keep(name)?);
            }
        }
        for (graph, triples) in by_graph(deleted) {
            self.retract(graph, triples);
        }
        for (graph, triples) in by_graph(inserted) {
            self.assert(graph, triples);
        }
        Ok(())
    }

    fn named(&self, name: &NamedNode) -> GraphId {
        self.graph(Some(&Parts::Iri(name.as_str()).key()))
    }

    pub fn triples_of(&self, graph: GraphId) -> Facts {
        self.state.dataset.graph(graph).map(Store::to_facts).unwrap_or_default()
    }

    fn targets(&self, target: &GraphTarget, is_silent: bool) -> Result<Vec<GraphId>> {
        Ok(match target {
            GraphTarget::NamedNode(name) if self.has_graph(self.named(name)) => {
                vec![self.named(name)]
            }
            GraphTarget::NamedNode(_) if is_silent => Vec::new(),
            GraphTarget::NamedNode(name) => return Err(no_graph(name)),
            GraphTarget::DefaultGraph => vec![GraphId::DEFAULT],
            GraphTarget::NamedGraphs => {
                self.state.dataset.named().map(|(graph, _)| graph).collect()
            }
            GraphTarget::AllGraphs => self.graph_names(),
        })
    }
}

fn intern_quad(graph: &GraphName, triple: [TermRef<'_>; 3], scratch: &Terms) -> Quad {
    let intern = |term| match Parts::from_term(term) {
        Parts::Blank(label) => scratch.intern(&format!("{NEW_BLANK_NODE}{label}")),
        term => scratch.intern(&term.key()),
    };
    let graph = match graph {
        GraphName::NamedNode(name) => GraphId::named(intern(name.into())),
        GraphName::DefaultGraph => GraphId::DEFAULT,
    };
    (graph, triple.map(intern))
}

fn no_graph(name: &NamedNode) -> Error {
    Error::new(ErrorKind::NotFound, format!("there is no graph {name}"))
}

fn by_graph(quads: Vec<Quad>) -> Map<GraphId, Facts> {
    let mut graphs: Map<GraphId, Facts> = Map::default();
    for (graph, triple) in quads {
        graphs.entry(graph).or_default().push(&Fact::triple(triple));
    }
    graphs
}

/// The source and target, if this is what the parser makes of `ADD`.
fn ends(operation: &Operation) -> Option<(Option<&NamedNode>, Option<&NamedNode>)> {
    let Operation::DeleteInsert { delete, insert, using: None, pattern } = operation else {
        return None;
    };
    let ([], [quad]) = (&delete[..], &insert[..]) else { return None };
    let source = match &**pattern {
        GraphPattern::Graph { name: NamedNodePattern::NamedNode(name), .. } => Some(name),
        _ => None,
    };
    match &quad.graph_name {
        GraphNamePattern::NamedNode(target) => Some((source, Some(target))),
        GraphNamePattern::DefaultGraph => Some((source, None)),
        GraphNamePattern::Variable(_) => None,
    }
}
