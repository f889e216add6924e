//! Finds the literals of a write that are not valid in their datatype.

use super::excerpt::Excerpts;
use super::warnings::{WarningKind, Warnings};
use crate::store::{Order, Store};
use crate::terms::id::{self, first, second};
use crate::values::Meaning;

const ILL_TYPED: WarningKind = WarningKind {
    name: "ill-typed-literal",
    message: "these literals are not valid in their datatype, so they are stored as written but have no value to compare; correct the text or the datatype",
};

pub fn note_ill_typed_literals(added: &Store, excerpts: Excerpts<'_>, warnings: &mut Warnings) {
    for (predicate, relation) in added.partitions() {
        // Rows with one object are adjacent, so each literal is parsed once.
        let mut last_object = None;
        let mut is_ill_typed = false;
        for &row in relation.by(Order::Object).iter() {
            let object = first(row);
            if !id::is_typed(object) {
                continue;
            }
            if last_object != Some(object) {
                last_object = Some(object);
                is_ill_typed = Meaning::of(excerpts.terms.parts(object)) == Meaning::IllTyped;
            }
            if is_ill_typed {
                warnings.note(ILL_TYPED, || excerpts.of([second(row), predicate, object]));
            }
        }
    }
}
