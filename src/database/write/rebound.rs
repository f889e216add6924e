//! Keeps the meaning of a rule document that is put again after an upload has rebound one of its prefixes.

use super::transaction::Transaction;
use crate::compile::WarningKind;
use crate::database::state::RuleDocument;
use crate::terms::Prefixes;
use std::sync::Arc;

const REBOUND: WarningKind = WarningKind {
    name: "rebound-prefix",
    message: "the rules use these prefixes without declaring them, and an upload has given them another meaning; declare them with PREFIX to choose",
};

impl Transaction<'_> {
    /// The known prefixes, except that those which the stored document of this name uses stay as they are there.
    pub(super) fn prefixes_for_rules(&self, name: &str) -> Arc<Prefixes> {
        let mut prefixes = self.state.prefixes.clone();
        if let Some(stored) = self.rules(name) {
            for (prefix, iri) in stored.rebound_in(&self.state.prefixes, &self.terms) {
                Arc::make_mut(&mut prefixes).declare(prefix, iri);
            }
        }
        prefixes
    }

    /// For a document that is about to be stored.
    pub(super) fn warn_rebound(&mut self, document: &RuleDocument) {
        for (prefix, iri) in document.rebound_in(&self.state.prefixes, &self.terms) {
            self.warnings
                .note(REBOUND, || format!("{prefix}: still means <{iri}> in this document"));
        }
        let twins = self.state.documents.iter().filter(|(_, other)| other.text == document.text);
        for (name, twin) in twins {
            for (prefix, iri) in twin.rebound_in(&document.prefixes, &self.terms) {
                self.warnings.note(REBOUND, || {
                    format!("{prefix}: means <{iri}> in {name:?}, which has the same text, but not in this document")
                });
            }
        }
    }
}
