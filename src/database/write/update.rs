//! SPARQL Update. The operations of one request share a transaction, and each that reads sees the
//! inferences of those before it.

use super::ignored::{warn_not_loaded, warn_unknown};
use super::transaction::Transaction;
use crate::budget::{Budget, Flow, Purpose};
use crate::database::read::Reader;
use crate::error::{Error, ErrorKind, Result};
use crate::eval::Selection;
use crate::formats::{UnknownTriples, missing_language_tag, next_blank_key};
use crate::sparql::{NEW_BLANK_NODE, Quad, QueryWarnings, modification};
use crate::store::{Diff, Fact, Facts, Store};
use crate::syntax::{
    ClearTarget, Name, Node, Operation, Parsed, Quads, QueryDataset, Symbols, TransferKind,
};
use crate::terms::id::{self, GraphId, Id};
use crate::terms::key::Parts;
use crate::terms::vocabulary::LANG_STRING;
use crate::terms::{Map, Terms};

impl Transaction<'_> {
    /// `dataset` is the protocol's, and `selection` is what `WHERE` reads.
    pub fn update(
        &mut self,
        parsed: &Parsed<'_, Vec<Operation>>,
        dataset: Option<&QueryDataset>,
        selection: Selection,
    ) -> Result<()> {
        parsed.with(|update| {
            let (symbols, warnings) = (&update.symbols, QueryWarnings::default());
            warnings.note_oddities(update);
            for operation in &update.tree {
                self.operate(operation, symbols, dataset, selection, &warnings)?;
                self.budget.check()?;
            }
            for (kind, subject) in warnings.take() {
                self.warn(kind, &subject);
            }
            Ok(())
        })
    }

    fn operate(
        &mut self,
        operation: &Operation,
        symbols: &Symbols<'_>,
        dataset: Option<&QueryDataset>,
        selection: Selection,
        warnings: &QueryWarnings,
    ) -> Result<()> {
        match *operation {
            Operation::InsertData(ref data) => {
                let scratch = self.scratch_terms();
                let added = intern_data(data, symbols, &scratch, &self.budget)?;
                self.apply(Diff { added, removed: Vec::new() }, &scratch)?;
            }
            Operation::DeleteData(ref data) => {
                let scratch = self.scratch_terms();
                let removed = intern_data(data, symbols, &scratch, &self.budget)?;
                self.apply(Diff { added: Vec::new(), removed }, &scratch)?;
            }
            Operation::Modify(ref modify) if modify.using.is_some() && dataset.is_some() => {
                return Err(Error::input(
                    "an update with USING or WITH cannot also have using-graph-uri or using-named-graph-uri",
                ));
            }
            Operation::Modify(ref modify) => {
                self.reason()?;
                let scratch = self.scratch_terms();
                let quads = self.state.read(self.setup, &scratch, &self.budget, |reader| {
                    modification(
                        modify,
                        symbols,
                        Reader { selection, ..reader }.request(dataset, warnings),
                    )
                })?;
                self.budget.end_query();
                // What is inserted stays, so the operations of a request share one account for it.
                let kept = scratch.added_bytes() + size_of_val(&quads.added[..]);
                self.budget.finish(self.budget.account(Purpose::Outcome).take(kept))?;
                self.apply(quads, &scratch)?;
            }
            Operation::Load { source, is_silent: true } => {
                warn_not_loaded(&mut self.warnings, symbols.key(source));
            }
            Operation::Load { source, is_silent: false } => {
                return Err(Error::input(format!(
                    "LOAD {} is refused: the server opens no outside connection; POST the file to /data",
                    symbols.key(source)
                )));
            }
            Operation::Create { graph, is_silent } => self.create(symbols.key(graph), is_silent)?,
            Operation::Clear { target, is_silent } => {
                for graph in self.targets(target, symbols, is_silent)? {
                    self.retract(graph, self.triples_of(graph));
                }
            }
            Operation::Drop { target, is_silent } => {
                for graph in self.targets(target, symbols, is_silent)? {
                    self.drop_graph(graph);
                }
            }
            Operation::Transfer { kind, from, to, is_silent } => {
                let [from, to] = [from, to].map(|graph| graph.map(|name| symbols.key(name)));
                self.transfer(kind, from, to, is_silent)?;
            }
        }
        Ok(())
    }

    fn create(&mut self, name: &str, is_silent: bool) -> Result<()> {
        let graph = self.graph(Some(name));
        if graph.is_default() {
            return Ok(());
        }
        if self.has_graph(graph) && !is_silent {
            return Err(Error::input(format!("the graph {name} exists already")));
        }
        self.assert(graph, Facts::default());
        Ok(())
    }

    /// `ADD`, `COPY` or `MOVE`, which take asserted triples only.
    fn transfer(
        &mut self,
        kind: TransferKind,
        source: Option<&str>,
        target: Option<&str>,
        is_silent: bool,
    ) -> Result<()> {
        let (from, to) = (self.graph(source), self.graph(target));
        if from == to {
            return Ok(());
        }
        if let Some(name) = source
            && !self.has_graph(from)
        {
            return if is_silent { Ok(()) } else { Err(no_graph(name)) };
        }
        if kind != TransferKind::Add {
            self.drop_graph(to);
        }
        self.assert(to, self.triples_of(from));
        if kind == TransferKind::Move {
            self.drop_graph(from);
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

    pub fn triples_of(&self, graph: GraphId) -> Facts {
        self.state.dataset.graph(graph).map(Store::to_facts).unwrap_or_default()
    }

    fn targets(
        &self,
        target: ClearTarget,
        symbols: &Symbols<'_>,
        is_silent: bool,
    ) -> Result<Vec<GraphId>> {
        Ok(match target {
            ClearTarget::Graph(name) => match self.graph(Some(symbols.key(name))) {
                graph if self.has_graph(graph) => vec![graph],
                _ if is_silent => Vec::new(),
                _ => return Err(no_graph(symbols.key(name))),
            },
            ClearTarget::Default => vec![GraphId::DEFAULT],
            ClearTarget::Named => self.state.dataset.named().map(|(graph, _)| graph).collect(),
            ClearTarget::All => self.graph_names(),
        })
    }
}

fn intern_data(
    data: &[Quads],
    symbols: &Symbols<'_>,
    scratch: &Terms,
    budget: &Budget,
) -> Result<Vec<Quad>> {
    let mut blank_nodes: Map<Name, Id> = Map::default();
    let mut intern = |node| -> Flow<Id> {
        Ok(match node {
            Node::Constant(term) => {
                let key = symbols.key(term);
                budget.work(key.len())?;
                scratch.intern(key)
            }
            // The grammar of data has no variables.
            Node::Blank(name) | Node::Variable(name) => {
                let number = blank_nodes.len();
                *blank_nodes
                    .entry(name)
                    .or_insert_with(|| scratch.intern(&format!("{NEW_BLANK_NODE}{number}")))
            }
        })
    };
    let mut all = Vec::new();
    for quads in data {
        let graph = budget.finish(quads.graph.map(&mut intern).transpose())?;
        let graph = graph.map_or(GraphId::DEFAULT, GraphId::named);
        for triple in &quads.triples {
            let [s, p, o] = triple.map(|node| budget.finish(intern(node)));
            all.push((graph, [s?, p?, o?]));
        }
    }
    Ok(all)
}

fn no_graph(name: &str) -> Error {
    Error::new(ErrorKind::NotFound, format!("there is no graph {name}"))
}

fn by_graph(quads: Vec<Quad>) -> Map<GraphId, Facts> {
    let mut graphs: Map<GraphId, Facts> = Map::default();
    for (graph, triple) in quads {
        graphs.entry(graph).or_default().push(&Fact::triple(triple));
    }
    graphs
}
