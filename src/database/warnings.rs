//! Collects what a write ignores or cannot use, so that nothing is ignored silently.

use super::axioms::Review;
use super::report::Warning;
use super::state::{Setup, State};
use crate::compile::Program;
use crate::eval::Selection;
use crate::formats::Document;
use crate::store::{Fact, Facts, Store};
use crate::terms::Terms;
use crate::terms::id::{Id, first, second};
use std::collections::BTreeSet;

const MOST_EXAMPLES: usize = 10;

/// A kind of warning: its name and its meaning.
pub type WarningKind = (&'static str, &'static str);

const SKIPPED: WarningKind = (
    "skipped-statement",
    "bad statements were skipped, as lenient parsing or the JSON-LD standard asks",
);
const ONLY_INFERRED: WarningKind = (
    "only-inferred",
    "these triples are inferred, not asserted, so retracting them changes nothing; /explain shows what they follow from",
);
const OTHER_GRAPH: WarningKind = (
    "other-graph",
    "these triples are asserted in another graph than the one that the request names, and stay",
);
const ABSENT: WarningKind =
    ("not-asserted", "these triples are not asserted, so retracting them changes nothing");

const UNDEFINED: WarningKind = (
    "undefined-helper",
    "no rule derives these helper relations, with this number of arguments, so they are empty",
);
const NOT_LOADED: WarningKind = (
    "not-loaded",
    "LOAD fetches nothing, as the server opens no outside connection; POST the files to /data",
);

#[derive(Default)]
pub struct Warnings(Vec<Warning>);

impl Warnings {
    fn of(&mut self, (kind, message): WarningKind) -> &mut Warning {
        let place = self.0.iter().position(|warning| warning.kind == kind).unwrap_or_else(|| {
            self.0.push(Warning { kind, message: message.into(), count: 0, examples: Vec::new() });
            self.0.len() - 1
        });
        &mut self.0[place]
    }

    fn example(&mut self, kind: WarningKind, text: impl FnOnce() -> String) {
        let warning = self.of(kind);
        warning.count += 1;
        warning.examples.extend((warning.examples.len() < MOST_EXAMPLES).then(text));
    }

    pub fn note(&mut self, kind: WarningKind, triple: [Id; 3], terms: &Terms) {
        self.example(kind, || triple.map(|id| terms.ntriples(id)).join(" "));
    }

    pub fn not_loaded(&mut self, source: impl ToString) {
        self.example(NOT_LOADED, || source.to_string());
    }

    /// Notes the helpers that users' rules read and none derives.
    pub fn undefined_helpers(&mut self, program: &Program, terms: &Terms) {
        let bodies =
            program.clauses.iter().flat_map(|clause| clause.body.negations().chain([&clause.body]));
        let bodies = bodies.chain(program.aggregations.iter().map(|found| &found.aggregate.body));
        let read: BTreeSet<Id> = bodies
            .flat_map(|body| &body.atoms)
            .filter_map(|atom| atom.relation.constant())
            .collect();
        for id in read.into_iter().filter(|&id| program.producers(id).next().is_none()) {
            if let Some(name) = terms.key(id).strip_prefix("!u") {
                self.example(UNDEFINED, || name.into());
            }
        }
    }

    pub fn skipped(&mut self, document: &Document) {
        if document.skipped.count > 0 {
            let warning = self.of(SKIPPED);
            warning.count += document.skipped.count;
            warning.examples.extend(document.skipped.causes.iter().map(ToString::to_string));
        }
    }

    /// Notes triples to retract that have a term which the store has never seen.
    pub fn absent(&mut self, count: usize) {
        if count > 0 {
            self.of(ABSENT).count += count;
        }
    }

    /// Notes those of the triples to retract that are not `gone`, as their graph did not have them.
    pub fn retracted(
        &mut self,
        triples: Facts,
        gone: &Store,
        state: &State,
        setup: &Setup,
        terms: &Terms,
    ) {
        for (predicate, mut rows) in triples.into_relations() {
            rows.sort();
            gone.keep_absent(predicate, &mut rows);
            for triple in rows.pairs.into_iter().map(|row| [first(row), predicate, second(row)]) {
                let kind = match Fact::triple(triple) {
                    fact if state.dataset.base().contains(&fact) => OTHER_GRAPH,
                    fact if state.inference.store().contains(&fact)
                        && state.view(setup, Selection::All).shows(triple) =>
                    {
                        ONLY_INFERRED
                    }
                    _ => ABSENT,
                };
                self.note(kind, triple, terms);
            }
        }
    }

    /// Notes what is wrong with the axioms that a write touched.
    pub fn schema(
        &mut self,
        added: &Store,
        removed: &Store,
        state: &State,
        setup: &Setup,
        terms: &Terms,
    ) {
        Review {
            warnings: self,
            added,
            removed,
            closure: state.inference.store(),
            ruleset: setup.options.ruleset,
            vocabulary: &setup.vocabulary,
            terms,
        }
        .run();
    }

    pub fn finish(self) -> Vec<Warning> {
        self.0
    }
}
