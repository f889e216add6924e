//! Warns of the parts of a write that have no effect.

use crate::compile::{WarningKind, Warnings};
use crate::database::state::{Setup, State};
use crate::eval::Selection;
use crate::formats::{Document, UnknownTriples};
use crate::store::{Fact, Facts, Store};
use crate::terms::Terms;
use crate::terms::id::{Id, first, second};

const SKIPPED: WarningKind = WarningKind {
    name: "skipped-statement",
    message: "bad statements were skipped, as lenient parsing or the standard of their format asks",
};
const EMPTY: WarningKind = WarningKind {
    name: "empty-input",
    message: "the input is empty; check that the right file was given, and that it was written whole",
};
const ONLY_INFERRED: WarningKind = WarningKind {
    name: "only-inferred",
    message: "these triples are inferred, not asserted, so retracting them changes nothing; /explain shows what they follow from",
};
const OTHER_GRAPH: WarningKind = WarningKind {
    name: "other-graph",
    message: "these triples are asserted in another graph than the one that the request names, and stay",
};
const ABSENT: WarningKind = WarningKind {
    name: "not-asserted",
    message: "these triples are not asserted, so retracting them changes nothing",
};
const NEW_BLANK_NODES: &str = "the blank nodes of a request are new ones, so the stored triples that look like these stay; to replace or remove a whole file, keep it in a named graph, and use PUT or DELETE on /data?graph=IRI";

const NOT_LOADED: WarningKind = WarningKind {
    name: "not-loaded",
    message: "LOAD fetches nothing, as the server opens no outside connection; POST the files to /data",
};

pub fn warn_not_loaded(warnings: &mut Warnings, source: &str) {
    warnings.note(NOT_LOADED, || source.into());
}

pub fn warn_skipped(warnings: &mut Warnings, document: &Document) {
    if let Some(cause) = &document.emptiness {
        warnings.note(EMPTY, || cause.to_string());
    }
    if document.skipped.count > 0 {
        let warning = warnings.entry(SKIPPED);
        warning.count += document.skipped.count;
        warning.examples.extend(document.skipped.causes.iter().map(ToString::to_string));
    }
}

/// For triples to retract that have a term which the store has never seen.
pub fn warn_unknown(warnings: &mut Warnings, unknown: UnknownTriples) {
    if unknown.with_new_blank_node > 0 {
        warnings.entry(ABSENT).message = format!("{}; {NEW_BLANK_NODES}", ABSENT.message);
    }
    if unknown.count > 0 {
        warnings.note_many(ABSENT, unknown.count, unknown.into_examples());
    }
}

/// For those of the triples to retract that are not `gone`, as their graph did not have them.
pub fn warn_not_retracted(
    warnings: &mut Warnings,
    triples: Facts,
    gone: &Store,
    state: &State,
    setup: &Setup,
    terms: &Terms,
) {
    for (predicate, mut rows) in triples.into_relations() {
        rows.sort();
        gone.keep_absent(predicate, &mut rows);
        for row in rows.pairs {
            let triple = [first(row), predicate, second(row)];
            warnings.note_triple(why_not_retracted(triple, state, setup), triple, terms);
        }
    }
}

fn why_not_retracted(triple: [Id; 3], state: &State, setup: &Setup) -> WarningKind {
    let fact = Fact::triple(triple);
    if state.dataset.base().contains(&fact) {
        OTHER_GRAPH
    } else if state.inference.store().contains(&fact)
        && state.view(setup, Selection::All).shows(triple)
    {
        ONLY_INFERRED
    } else {
        ABSENT
    }
}
