//! From states to the records of the journal.

use crate::compile::Program;
use crate::database::state::{Documents, Setup, State};
use crate::journal::{GraphChange, Record, SavedClosure, SavedRules};
use crate::store::{Dataset, Diff, Facts, Store};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

impl State {
    /// The record that leads here from `before`, or else from an empty database.
    pub fn record(&self, before: Option<&Self>) -> Record {
        let (no_graphs, no_documents) = (Dataset::default(), Documents::new());
        let old_dataset = before.map_or(&no_graphs, |before| &before.dataset);
        let old_documents = before.map_or(&no_documents, |before| &before.documents);
        let has_new_prefixes =
            before.is_none_or(|before| !Arc::ptr_eq(&before.prefixes, &self.prefixes));
        let mut graphs = Vec::new();
        for (name, old, new) in self.dataset.graphs_changed_since(old_dataset) {
            let exists = new.is_some();
            let Diff { added, removed } =
                difference(&new.unwrap_or_default(), &old.unwrap_or_default());
            graphs.push(GraphChange { name, exists, removed, added });
        }
        Record {
            version: self.version,
            blank_nodes: self.blank_nodes,
            prefixes: has_new_prefixes.then(|| (*self.prefixes).clone()),
            documents: changed_documents(&self.documents, old_documents),
            graphs,
            closure: None,
        }
    }

    /// A checkpoint's record.
    pub fn image(&self, setup: &Setup) -> Vec<u8> {
        let mut record = self.record(None);
        let fingerprint = fingerprint(self.program(), setup);
        record.closure = Some(match (self.inference.closure(), self.inferred) {
            (Some(closure), Some(inferred)) => SavedClosure {
                fingerprint,
                inferred: inferred as u64,
                facts: difference(closure, self.dataset.base()).added,
            },
            // With its bits inverted, it still tells the program, and is never taken for a closure's.
            _ => SavedClosure { fingerprint: !fingerprint, inferred: 0, facts: Facts::default() },
        });
        record.encode(&self.dictionary)
    }
}

fn difference(new: &Store, old: &Store) -> Diff<Facts> {
    let mut diff = Diff::<Facts>::default();
    for id in new.touched_since(old) {
        let rows = new.changes_since(old, id);
        *diff.added.rows(id) = rows.added;
        *diff.removed.rows(id) = rows.removed;
    }
    diff
}

/// By name, `None` for each document that was removed, and then each that was put.
fn changed_documents(new: &Documents, old: &Documents) -> Vec<(String, Option<SavedRules>)> {
    let removed = old.keys().filter(|&name| !new.contains_key(name));
    let mut changes: Vec<_> = removed.map(|name| (name.clone(), None)).collect();
    for (name, document) in new {
        if old.get(name).is_none_or(|old| !Arc::ptr_eq(old, document)) {
            let rules =
                SavedRules { text: document.text.clone(), prefixes: (*document.prefixes).clone() };
            changes.push((name.clone(), Some(rules)));
        }
    }
    changes
}

/// Equal only if a closure that was derived with one program is right with the other.
pub fn fingerprint(program: &Program, setup: &Setup) -> u64 {
    let mut hasher = DefaultHasher::new();
    (env!("CARGO_PKG_VERSION"), setup.options.ruleset.texts(), setup.options.graphs as u8)
        .hash(&mut hasher);
    for clause in &program.clauses {
        (&clause.head, &clause.body).hash(&mut hasher);
    }
    for aggregation in &program.aggregations {
        (aggregation.relation, &aggregation.atom).hash(&mut hasher);
    }
    hasher.finish()
}

/// Whether an image with this fingerprint was made under the program, with its closure or without.
pub fn is_of_program(saved: u64, program: &Program, setup: &Setup) -> bool {
    let own = fingerprint(program, setup);
    saved == own || saved == !own
}
