//! Warns of the axioms and rules that will not do what they seem to.

mod axioms;
mod rules;
mod warnings;

pub use axioms::{AxiomReview, OwlVocabulary};
pub use rules::note_undefined_helpers;
pub use warnings::{Warning, WarningKind, Warnings};
