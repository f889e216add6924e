//! What a query or an update passes over without failing.

use crate::compile::{BAD_CALL, WarningKind};
use crate::syntax::{Oddity, SparqlRequest};
use std::cell::RefCell;

const UNKNOWN_FUNCTION: WarningKind = WarningKind {
    name: "unknown-function",
    message: "the function is not known, so its calls have no value",
};
pub const SKIPPED_SERVICE: WarningKind = WarningKind {
    name: "skipped-service",
    message: "SERVICE SILENT matched nothing, as the server opens no outside connection",
};
pub const UNKNOWN_GRAPH: WarningKind = WarningKind {
    name: "unknown-graph",
    message: "no graph of this name is stored, and none is fetched",
};

pub const UNBOUND_VARIABLE: WarningKind = WarningKind {
    name: "unbound-variable",
    message: "nothing gives the variable a value where it is used; check its spelling, and the group that it is in",
};
pub const EARLY_ALIAS: WarningKind = WarningKind {
    name: "early-alias",
    message: "SELECT computes the alias only after WHERE, GROUP BY and HAVING, so it has no value there; repeat its expression",
};

const SPLIT_NAME: WarningKind = WarningKind {
    name: "split-name",
    message: "the prefix is not declared, so its start was read as a keyword; add a space, or declare it",
};
const MISSING_DOT: WarningKind = WarningKind {
    name: "missing-dot",
    message: "no dot ends the triple before this text, which was read as a new triple",
};

/// More are not kept, so that looking for repeats stays cheap.
const MOST_KEPT: usize = 100;

/// Each kind with what it is about, such as the IRI of a function. All are known before the first solution.
#[derive(Default)]
pub struct QueryWarnings(RefCell<Vec<(WarningKind, String)>>);

impl QueryWarnings {
    pub fn note(&self, kind: WarningKind, subject: impl ToString) {
        let (mut noted, subject) = (self.0.borrow_mut(), subject.to_string());
        let is_repeat = noted.iter().any(|old| old.0.name == kind.name && old.1 == subject);
        if !is_repeat && noted.len() < MOST_KEPT {
            noted.push((kind, subject));
        }
    }

    pub fn is_full(&self) -> bool {
        self.0.borrow().len() == MOST_KEPT
    }

    pub fn note_oddities<T>(&self, request: &SparqlRequest<'_, T>) {
        for oddity in &request.oddities {
            match oddity {
                Oddity::UnknownFunction(iri) => {
                    self.note(UNKNOWN_FUNCTION, request.symbols.key(*iri))
                }
                Oddity::BadCall(reason) => self.note(BAD_CALL, reason),
                Oddity::SplitName(prefix) => self.note(SPLIT_NAME, prefix),
                Oddity::MissingDot(text) => self.note(MISSING_DOT, text),
            }
        }
    }

    /// Those that were noted since the last call.
    pub fn take(&self) -> Vec<(WarningKind, String)> {
        self.0.take()
    }
}
