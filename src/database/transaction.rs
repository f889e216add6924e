//! A write in progress. It works on its own copy of the state, so dropping it undoes everything.

use super::handle::WriteOptions;
use super::report::{Counts, Report};
use super::state::{RuleDocument, Setup, State};
use super::warnings::Warnings;
use crate::budget::Budget;
use crate::error::{Error, ErrorKind, Result};
use crate::eval::Change;
use crate::formats::{Document, TriplesByGraph, check_line_ends};
use crate::store::{Facts, Rows, Store};
use crate::terms::Terms;
use crate::terms::id::{GraphId, Id};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub struct Transaction<'a> {
    pub(super) setup: &'a Setup,
    before: &'a State,
    options: &'a WriteOptions,
    /// Its dictionary is stale: `terms` has the current one.
    pub(super) state: State,
    pub(super) terms: Terms,
    /// The asserted triples that the closure in `state` follows from.
    reasoned: Store,
    pub(super) budget: Budget,
    pub(super) warnings: Warnings,
    started: Instant,
    reasoning: Duration,
}

impl<'a> Transaction<'a> {
    pub(super) fn new(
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
            self.warnings.skipped(&document);
            for (name, iri) in std::mem::take(&mut document.prefixes) {
                if self.state.prefixes.would_learn(&name, &iri) {
                    Arc::make_mut(&mut self.state.prefixes).declare(&name, &iri);
                }
            }
            for (name, triples) in document.intern(
                self.terms.dictionary_mut(),
                &mut self.state.blank_nodes,
                &self.setup.threads,
            )? {
                graphs.entry(name).or_default().extend(triples);
            }
        }
        retarget(graphs, graph)?.for_each(|(name, triples)| self.assert(name, triples));
        Ok(())
    }

    pub fn delete(&mut self, document: Document, graph: Option<GraphId>) -> Result<()> {
        self.warnings.skipped(&document);
        let (graphs, unknown) = document.look_up(self.terms.dictionary_mut(), &self.setup.threads);
        self.warnings.absent(unknown);
        retarget(graphs, graph)?.for_each(|(name, triples)| self.retract(name, triples));
        Ok(())
    }

    /// The id of a graph's name, or of the default graph.
    pub fn graph(&self, key: Option<&str>) -> GraphId {
        key.map_or(GraphId::DEFAULT, |key| GraphId::named(self.terms.intern(key)))
    }

    pub fn has_graph(&self, graph: GraphId) -> bool {
        graph.is_default() || self.state.dataset.graph(graph).is_some()
    }

    pub fn graph_names(&self) -> Vec<GraphId> {
        self.state.dataset.graphs().map(|graph| graph.0).collect()
    }

    /// Retracts all of a graph's triples, and forgets the graph.
    pub fn drop_graph(&mut self, graph: GraphId) {
        self.state.dataset.drop_graph(graph, &self.setup.threads);
    }

    pub fn has_rules(&self, name: &str) -> bool {
        self.state.documents.contains_key(name)
    }

    pub(super) fn assert(&mut self, graph: GraphId, triples: Facts) {
        self.state.dataset.insert(graph, triples, &self.setup.threads);
    }

    pub(super) fn retract(&mut self, graph: GraphId, triples: Facts) {
        let gone = self.state.dataset.remove(graph, triples.clone(), &self.setup.threads);
        if gone.len() < triples.len() {
            self.warnings.retracted(triples, &gone, &self.state, self.setup, &self.terms);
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
        let document = RuleDocument::parse(name, text, self.state.prefixes.clone(), &self.terms)?;
        if self.state.documents.get(name).is_some_and(|old| old.says_the_same_as(&document)) {
            return Ok(());
        }
        Arc::make_mut(&mut self.state.documents).insert(name.into(), Arc::new(document));
        self.recompile()
    }

    pub fn delete_rules(&mut self, name: &str) -> Result<()> {
        let removed = Arc::make_mut(&mut self.state.documents).remove(name);
        removed.ok_or_else(|| {
            Error::new(ErrorKind::NotFound, format!("there is no rule document {name:?}"))
        })?;
        self.recompile()
    }

    fn recompile(&mut self) -> Result<()> {
        let engine = self.setup.engine(&self.state.documents, &self.terms);
        let cx = self.setup.context(&self.terms, &self.state.prefixes, &self.budget);
        self.state.inference = self.state.inference.reprogram(engine, &self.reasoned, cx)?;
        self.warnings.undefined_helpers(self.state.program(), &self.terms);
        Ok(())
    }

    /// Brings the closure up to date with the writes so far.
    pub(super) fn reason(&mut self) -> Result<()> {
        let (asserted, started) = (self.state.dataset.base(), Instant::now());
        let (added, removed) = asserted.since(&self.reasoned, &self.setup.threads);
        if !added.is_empty() || !removed.is_empty() {
            let cx = self.setup.context(&self.terms, &self.state.prefixes, &self.budget);
            self.state.inference = self
                .state
                .inference
                .update(Change { asserted, added: &added, removed: &removed }, cx)?;
            self.reasoned = asserted.clone();
            self.reasoning += started.elapsed();
            self.warnings.schema(&added, &removed, &self.state, self.setup, &self.terms);
        }
        Ok(())
    }

    /// The report, and the state to publish if there is one, whose new terms are not yet committed.
    pub(super) fn finish(mut self) -> Result<(Report, Option<State>)> {
        self.reason()?;
        self.budget.check()?;
        let Self { setup, before, options, mut state, terms, .. } = self;
        let violations = match state.violations() {
            None if options.require_consistent => {
                Some(state.read(setup, &terms, &self.budget, |reader| reader.violations(0, 0))?.0)
            }
            known => known,
        };
        if let Some(violations) =
            violations.filter(|&count| options.require_consistent && count > 0)
        {
            let message = format!(
                "the result would be inconsistent, with {violations} violations; nothing was written"
            );
            return Err(Error::new(ErrorKind::Inconsistent, message));
        }
        let comparison =
            state.compared_with(before, setup.context(&terms, &state.prefixes, &self.budget));
        let (asserted, inferred) = (
            state.asserted_since(before),
            comparison.inferred()?.map(|[added, removed]| Counts { added, removed }),
        );
        let spelled = |triples: Vec<[Id; 3]>| {
            triples.into_iter().map(|triple| triple.map(|id| terms.ntriples(id))).collect()
        };
        let listed = options
            .dry_run
            .map(|limit| comparison.list(limit))
            .transpose()?
            .flatten()
            .map(|lists| lists.map(spelled));
        let broken = |limit| {
            state.read(setup, &terms, &self.budget, |reader| {
                reader.violations_beyond(before.inference.store(), limit)
            })
        };
        let new_violations = options
            .dry_run
            .filter(|_| state.inference.closure().is_some())
            .map(broken)
            .transpose()?
            .unwrap_or_default();
        let commits = options.dry_run.is_none()
            && (asserted != Counts::default() || state.differs_beyond_triples(before));
        state.version += u64::from(commits);
        state.inferred = state
            .inferred
            .zip(inferred)
            .map(|(count, change)| count + change.added - change.removed);
        let (version, warnings, elapsed) =
            (state.version, self.warnings.finish(), self.started.elapsed());
        let report = Report {
            version,
            asserted,
            inferred,
            violations,
            warnings,
            elapsed,
            reasoning: self.reasoning,
            changes: listed,
            new_violations,
        };
        Ok((report, commits.then(|| State { dictionary: terms.into_dictionary(), ..state })))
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
