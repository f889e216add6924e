//! Reviews what a write asserts, once it is complete, so that its steps may come in any order.

use super::transaction::Transaction;
use crate::compile::{AxiomReview, Excerpts, note_ill_typed_literals, note_missing_imports};
use crate::store::{Diff, GraphMode, Store};
use crate::syntax::RuleSet;

impl Transaction<'_> {
    /// `change` is that of the whole write, in the triples that rules read.
    pub(super) fn review(&mut self, change: &Diff<Store>) {
        let Diff { added, removed } = change;
        let (dataset, terms) = (&self.state.dataset, &self.terms);
        let excerpts = Excerpts { asserted: dataset.base(), terms, prefixes: &self.state.prefixes };
        note_missing_imports(added, dataset.base(), terms, &mut self.warnings);
        if matches!(self.setup.options.ruleset, RuleSet::Owl2Rl | RuleSet::Owl2RlFull) {
            let review = AxiomReview {
                warnings: &mut self.warnings,
                added,
                removed,
                closure: self.state.inference.store(),
                vocabulary: &self.setup.vocabulary,
                excerpts,
            };
            review.run();
        }
        note_ill_typed_literals(added, excerpts, &mut self.warnings);

        // Queries compare literals in the graphs that no rule reads, too.
        if self.setup.options.graphs == GraphMode::Union {
            return;
        }
        for (graph, old, new) in dataset.graphs_changed_since(&self.before.dataset) {
            if let Some(new) = new.filter(|_| !graph.is_default()) {
                let added = new.since(&old.unwrap_or_default(), &self.setup.threads).added;
                let excerpts = Excerpts { asserted: &new, ..excerpts };
                note_ill_typed_literals(&added, excerpts, &mut self.warnings);
            }
        }
    }
}
