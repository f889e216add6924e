//! Warns of the axioms and rules that will not do what they seem to.

mod axioms;
mod excerpt;
mod imports;
mod literals;
mod rules;
mod warnings;

pub use axioms::{AxiomReview, OwlVocabulary};
pub use excerpt::Excerpts;
pub use imports::note_missing_imports;
pub use literals::note_ill_typed_literals;
pub use rules::{BAD_CALL, note_bad_calls, note_undefined_helpers};
pub use warnings::{Warning, WarningKind, Warnings};
