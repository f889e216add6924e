//! What a query or an update passes over without failing.

use crate::compile::WarningKind;
use std::cell::RefCell;

pub const UNKNOWN_FUNCTION: WarningKind = WarningKind {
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

    /// Those that were noted since the last call.
    pub fn take(&self) -> Vec<(WarningKind, String)> {
        self.0.take()
    }
}
