//! Proofs and violations of one version.

use super::pattern::Pattern;
use super::reader::Reader;
use super::snapshot::Snapshot;
use crate::budget::Meter;
use crate::error::{Error, ErrorKind, Result};
use crate::eval::Selection;
use crate::explain::{Evidence, ProofStep, Violation, ViolationWriter, proof_of};
use crate::store::Store;
use crate::syntax::Body;
use std::borrow::Cow;

impl Snapshot {
    /// A short proof of a triple, whose terms are written as for [`Snapshot::triples`]. The first
    /// step is the triple itself.
    pub fn explain(&self, subject: &str, predicate: &str, object: &str) -> Result<Vec<ProofStep>> {
        let pattern = Pattern::parse([subject, predicate, object].map(Some), &self.state.prefixes)?;
        self.read(&self.options(), |reader| reader.proof(&pattern))
    }

    /// Whether no constraint is violated.
    pub fn is_consistent(&self) -> Result<bool> {
        self.read(&self.options(), |reader| Ok(reader.count_violations()? == 0))
    }
}

impl Reader<'_> {
    pub fn proof(&self, pattern: &Pattern) -> Result<Vec<ProofStep>> {
        let atom = pattern.atom(self.terms);
        if atom.vars().next().is_some() {
            return Err(Error::input("a proof is of one triple: give s, p and o"));
        }
        let triple = [atom.args[0], atom.relation, atom.args[1]].map(|arg| arg.value(&[]));
        let meter = Meter::new(self.budget);
        if self.state.view(self.setup, Selection::All).shows(triple)
            && let Some(proof) = proof_of(triple, self.evidence(&meter), &self.state.prefixes)?
        {
            return Ok(proof);
        }
        Err(Error::new(ErrorKind::NotFound, "the triple does not hold"))
    }

    /// Up to `limit` violations that the closure `old` does not have.
    pub fn violations_beyond(&self, old: &Store, limit: usize) -> Result<Vec<Violation>> {
        let meter = Meter::new(self.budget);
        let mut writer = ViolationWriter::new(self.evidence(&meter));
        let mut violations = Vec::new();
        for clause in self.state.program().constraint_clauses() {
            let new = self.state.inference.store().changes_since(old, clause.goal().relation).added;
            for columns in new.iter().take(limit - violations.len()) {
                violations.push(writer.describe(clause, &columns)?);
            }
        }
        Ok(violations)
    }

    pub fn count_violations(&self) -> Result<usize> {
        let (total, _) = self.violations(0, 0)?;
        Ok(total)
    }

    /// The number of violations, and up to `limit` of them from `offset` on.
    pub fn violations(&self, offset: usize, limit: usize) -> Result<(usize, Vec<Violation>)> {
        let meter = Meter::new(self.budget);
        let mut writer = ViolationWriter::new(self.evidence(&meter));
        let graph = self.default_graph(Selection::All);
        let mut violations = Vec::new();
        let mut total = 0;
        for clause in self.state.program().constraint_clauses() {
            let store = graph
                .store_for(|| Cow::Owned(Body::of([clause.head.clone()])), &clause.unbound_row());
            let store = self.budget.finish(store)?;
            let Some(relation) = store.get(clause.goal().relation) else { continue };
            let start = offset.saturating_sub(total).min(relation.len());
            let end = start.saturating_add(limit - violations.len()).min(relation.len());
            for columns in relation.rows_at(start..end) {
                violations.push(writer.describe(clause, &columns)?);
            }
            total += relation.len();
        }
        Ok((total, violations))
    }

    fn evidence<'e>(&'e self, meter: &'e Meter<'e>) -> Evidence<'e> {
        let asserted = self.state.dataset.base();
        Evidence {
            engine: self.state.inference.engine(),
            closure: self.state.inference.store(),
            supplier: self.supplier(),
            asserted,
            view: self.setup.tautologies.users_view(asserted),
            terms: self.terms,
            meter,
        }
    }
}
