//! Finds what is surely a slip in users' rules.

use super::warnings::{WarningKind, Warnings};
use crate::compile::program::Program;
use crate::terms::Terms;
use crate::terms::id::Id;
use crate::terms::key::USERS_HELPER;
use std::collections::BTreeSet;

const UNDEFINED: WarningKind = WarningKind {
    name: "undefined-helper",
    message: "no rule derives these helper relations, with this number of arguments, so they are empty",
};

/// Notes the helpers that users' rules read and none derives.
pub fn note_undefined_helpers(program: &Program, terms: &Terms, warnings: &mut Warnings) {
    let of_clauses = program
        .clauses
        .iter()
        .flat_map(|clause| clause.body.atoms.iter().chain(clause.body.negated_atoms()));
    let of_aggregations =
        program.aggregations.iter().flat_map(|aggregation| &aggregation.atom.body.atoms);
    let read: BTreeSet<Id> =
        of_clauses.chain(of_aggregations).filter_map(|atom| atom.relation.constant()).collect();
    for relation in read {
        if let Some(name) = terms.key(relation).strip_prefix(USERS_HELPER)
            && program.producers(relation).next().is_none()
        {
            warnings.note(UNDEFINED, || name.into());
        }
    }
}
