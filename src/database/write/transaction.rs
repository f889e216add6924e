//! A write in progress. It works on its own copy of the state, so dropping it undoes everything.

use super::ignored::{warn_not_retracted, warn_skipped, warn_unknown};
use super::report::{Counts, Report};
use crate::budget::{Budget, Cancel};
use crate::compile::{WarningKind, Warnings, note_bad_calls, note_undefined_helpers};
use crate::database::read::Reader;
use crate::database::state::{Comparison, RuleDocument, Setup, State};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::Change;
use crate::explain::Violation;
use crate::formats::{Document, TriplesByGraph, check_line_ends};
use crate::store::{Diff, Facts, Rows, Store};
use crate::terms::Terms;
use crate::terms::id::{GraphId, Id};
use crate::terms::vocabulary::DEFAULT_GRAPH_NAMES;
use std::sync::Arc;
use std::time::{Duration, Instant};

#[derive(Clone, Default)]
pub struct WriteOptions {
    /// Commits nothing, and lists up to this many changes.
    pub dry_run: Option<usize>,
    pub require_consistent: bool,
    pub timeout: Option<Duration>,
    pub cancel: Cancel,
}

pub struct Transaction<'a> {
    pub(super) setup: &'a Setup,
    pub(super) before: &'a State,
    options: &'a WriteOptions,
    /// Its dictionary is stale: `terms` has the current one.
    pub(super) state: State,
    pub(in crate::database) terms: Terms,
    /// The asserted triples that the closure in `state` follows from.
    reasoned: Store,
    /// Whether that has changed since `before`.
    has_reasoned: bool,
    pub(super) budget: Budget,
    pub(super) warnings: Warnings,
    started: Instant,
    reasoning: Duration,
}

impl<'a> Transaction<'a> {
    pub fn new(
        setup: &'a Setup,
        before: &'a State,
        options: &'a WriteOptions,
        budget: Budget,
    ) -> Self {
        Self {
            setup,
            before,
            options,
            state: before.clone(),
            terms: Terms::new(before.dictionary.clone()),
            reasoned: before.dataset.base().clone(),
            has_reasoned: false,
            budget,
            warnings: Warnings::default(),
            started: Instant::now(),
            reasoning: Duration::ZERO,
        }
    }

    /// Asserts the documents. With a `graph`, they must have triples only, and those go there.
    pub fn insert(&mut self, documents: Vec<Document>, graph: Option<GraphId>) -> Result<()> {
        let mut graphs = TriplesByGraph::default();
        for mut document in documents {
            self.budget.check()?;
            warn_skipped(&mut self.warnings, &document);
            for (name, iri) in std::mem::take(&mut document.prefixes) {
                if self.state.prefixes.would_learn(&name, &iri) {
                    Arc::make_mut(&mut self.state.prefixes).declare(&name, &iri);
                }
            }
            let dictionary = self.terms.dictionary_mut();
            let interned =
                document.intern(dictionary, &mut self.state.blank_nodes, &self.setup.threads)?;
            for (name, triples) in interned {
                graphs.entry(name).or_default().extend(triples);
            }
        }
        for (name, triples) in retarget(self.resolve_names(graphs), graph)? {
            self.assert(name, triples);
        }
        Ok(())
    }

    pub fn delete(&mut self, document: Document, graph: Option<GraphId>) -> Result<()> {
        warn_skipped(&mut self.warnings, &document);
        // Quads whose graph has a name that is not in the dictionary are not looked for.
        for name in DEFAULT_GRAPH_NAMES {
            self.terms.intern(name);
        }
        let (graphs, unknown) = document.look_up(self.terms.dictionary_mut(), &self.setup.threads);
        warn_unknown(&mut self.warnings, unknown);
        for (name, triples) in retarget(self.resolve_names(graphs), graph)? {
            self.retract(name, triples);
        }
        Ok(())
    }

    /// Moves the triples under a name of the default graph there. This goes by the graphs before the
    /// transaction, as a `PUT` has dropped them by now, and an export must come back as it was.
    fn resolve_names(&self, graphs: TriplesByGraph) -> TriplesByGraph {
        let mut resolved = TriplesByGraph::default();
        for (name, triples) in graphs {
            let graph = self.before.dataset.resolve(name, &self.terms);
            resolved.entry(graph).or_default().extend(triples);
        }
        resolved
    }

    /// The id of a graph's name, or of the default graph.
    pub fn graph(&self, key: Option<&str>) -> GraphId {
        let Some(key) = key else { return GraphId::DEFAULT };
        self.state.dataset.resolve(GraphId::named(self.terms.intern(key)), &self.terms)
    }

    pub fn has_graph(&self, graph: GraphId) -> bool {
        graph.is_default() || self.state.dataset.graph(graph).is_some()
    }

    pub fn graph_names(&self) -> Vec<GraphId> {
        self.state.dataset.graphs().map(|(graph, _)| graph).collect()
    }

    /// Retracts all of a graph's triples, and forgets the graph.
    pub fn drop_graph(&mut self, graph: GraphId) {
        self.state.dataset.drop_graph(graph, &self.setup.threads);
    }

    /// The revision that a graph, or with `None` the dataset, had when the transaction began.
    pub fn revision(&self, graph: Option<GraphId>) -> u64 {
        self.before.revisions.of(graph)
    }

    pub fn rules(&self, name: &str) -> Option<&RuleDocument> {
        self.state.documents.get(name).map(|document| &**document)
    }

    pub fn warn(&mut self, kind: WarningKind, example: &str) {
        self.warnings.note(kind, || example.into());
    }

    pub fn assert(&mut self, graph: GraphId, triples: Facts) {
        self.state.dataset.insert(graph, triples, &self.setup.threads);
    }

    pub fn retract(&mut self, graph: GraphId, triples: Facts) {
        let gone = self.state.dataset.remove(graph, triples.clone(), &self.setup.threads);
        if gone.len() < triples.len() {
            warn_not_retracted(
                &mut self.warnings,
                triples,
                &gone,
                &self.state,
                self.setup,
                &self.terms,
            );
        }
    }

    pub fn put_rules(&mut self, name: &str, text: &str) -> Result<()> {
        if name.is_empty()
            || name.len() > 200
            || name.contains(|c: char| c.is_control() || c == '/')
        {
            return Err(Error::input(
                "the name of a rule document has 1 to 200 bytes, and no slash or control character",
            ));
        }
        check_line_ends(text.as_bytes())?;
        let document = RuleDocument::parse(name, text, self.prefixes_for_rules(name), &self.terms)?;
        self.warn_rebound(&document);
        for rule in &document.rules {
            self.budget.check()?;
            note_bad_calls(rule, &self.terms, &mut self.warnings);
        }
        if self.state.documents.get(name).is_some_and(|old| old.says_the_same_as(&document)) {
            return Ok(());
        }
        Arc::make_mut(&mut self.state.documents).insert(name.into(), Arc::new(document));
        self.recompile()
    }

    pub fn delete_rules(&mut self, name: &str) -> Result<()> {
        if Arc::make_mut(&mut self.state.documents).remove(name).is_none() {
            return Err(Error::new(
                ErrorKind::NotFound,
                format!("there is no rule document {name:?}"),
            ));
        }
        self.recompile()
    }

    fn recompile(&mut self) -> Result<()> {
        let engine = self.setup.engine(&self.state.documents, &self.terms);
        let cx = self.setup.context(&self.terms, &self.state.prefixes, &self.budget);
        self.state.inference = self.state.inference.reprogram(engine, &self.reasoned, cx)?;
        note_undefined_helpers(self.state.program(), &self.terms, &mut self.warnings);
        Ok(())
    }

    /// Brings the closure up to date with the writes so far. Returns their change since it last did.
    pub fn reason(&mut self) -> Result<Diff<Store>> {
        let started = Instant::now();
        let asserted = self.state.dataset.base();
        let change = asserted.since(&self.reasoned, &self.setup.threads);
        let Diff { added, removed } = &change;
        if added.is_empty() && removed.is_empty() {
            return Ok(change);
        }
        let cx = self.setup.context(&self.terms, &self.state.prefixes, &self.budget);
        self.state.inference =
            self.state.inference.update(Change { asserted, added, removed }, cx)?;
        self.reasoned = asserted.clone();
        self.has_reasoned = true;
        self.reasoning += started.elapsed();
        Ok(change)
    }

    fn reason_and_review(&mut self) -> Result<()> {
        let had_earlier_steps = self.has_reasoned;
        let mut change = self.reason()?;
        if had_earlier_steps {
            change = self.reasoned.since(self.before.dataset.base(), &self.setup.threads);
        }
        self.review(&change);
        Ok(())
    }

    /// The report, and the state to publish if there is one, whose new terms are not yet committed.
    pub fn finish(mut self) -> Result<(Report, Option<State>)> {
        self.reason_and_review()?;
        self.budget.check()?;
        let violations = self.check_consistency()?;
        let asserted = self.state.asserted_since(self.before);
        let inferred =
            self.comparison().inferred()?.map(|Diff { added, removed }| Counts { added, removed });
        let (changes, new_violations) = match self.options.dry_run {
            Some(limit) => (self.list_changes(limit)?, self.list_new_violations(limit)?),
            None => (None, Vec::new()),
        };
        let has_changed =
            asserted != Counts::default() || self.state.differs_beyond_triples(self.before);
        let commits = has_changed && self.options.dry_run.is_none();
        let mut state = self.state;
        if commits {
            state.version += 1;
            state.revisions.advance(state.version, &self.before.dataset, &state.dataset);
        }
        let report = Report {
            version: state.version,
            asserted,
            inferred,
            violations,
            warnings: self.warnings.finish(),
            elapsed: self.started.elapsed(),
            reasoning: self.reasoning,
            changes,
            new_violations,
        };
        if !commits {
            return Ok((report, None));
        }
        state.inferred = state
            .inferred
            .zip(inferred)
            .map(|(count, change)| count + change.added - change.removed);
        state.dictionary = self.terms.into_dictionary();
        Ok((report, Some(state)))
    }

    /// The number of violations, if it is known. Fails if there are any, and the write forbids them.
    fn check_consistency(&self) -> Result<Option<usize>> {
        let known = self.state.violations();
        if !self.options.require_consistent {
            return Ok(known);
        }
        let violations = match known {
            Some(violations) => violations,
            None => self.read(|reader| reader.count_violations())?,
        };
        if violations > 0 {
            let message = format!(
                "the result would be inconsistent, with {violations} violations; nothing was written"
            );
            return Err(Error::new(ErrorKind::Inconsistent, message));
        }
        Ok(Some(0))
    }

    fn list_changes(&self, limit: usize) -> Result<Option<Diff<Vec<[String; 3]>>>> {
        let Some(lists) = self.comparison().list(limit)? else { return Ok(None) };
        let spell = |triple: [Id; 3]| triple.map(|id| self.terms.ntriples(id));
        Ok(Some(lists.map(|triples| triples.into_iter().map(spell).collect())))
    }

    fn list_new_violations(&self, limit: usize) -> Result<Vec<Violation>> {
        if self.state.inference.closure().is_none() {
            return Ok(Vec::new());
        }
        self.read(|reader| reader.violations_beyond(self.before.inference.store(), limit))
    }

    fn comparison(&self) -> Comparison<'_> {
        let cx = self.setup.context(&self.terms, &self.state.prefixes, &self.budget);
        self.state.compared_with(self.before, cx)
    }

    fn read<T>(&self, read: impl FnOnce(Reader<'_>) -> T) -> T {
        self.state.read(self.setup, &self.terms, &self.budget, read)
    }
}

/// Moves the default graph to `target`, if there is one.
fn retarget(
    mut graphs: TriplesByGraph,
    target: Option<GraphId>,
) -> Result<impl Iterator<Item = (GraphId, Facts)>> {
    if let Some(target) = target {
        if graphs.keys().any(|&name| !name.is_default() && name != target) {
            return Err(Error::input(
                "the request names one graph, but its body has other named graphs; send it without graph= or default",
            ));
        }
        let triples = graphs.remove(&GraphId::DEFAULT).unwrap_or_default();
        graphs.entry(target).or_default().extend(triples);
    }
    Ok(graphs.into_iter().map(|(name, runs)| {
        (name, runs.into_iter().map(|(id, pairs)| (id, Rows::of_pairs(pairs))).collect())
    }))
}
