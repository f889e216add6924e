//! From rules as written to the program that the evaluators run.
//!
//! `lower` makes a `program`. The other folders analyse or rewrite one, given the schema in the store.

mod components;
mod lint;
mod lower;
mod program;
mod restrict;
mod specialise;
mod stratify;

pub use components::{Components, components};
pub use lint::{
    AxiomReview, BAD_CALL, Excerpts, OwlVocabulary, Warning, WarningKind, Warnings, note_bad_calls,
    note_ill_typed_literals, note_missing_imports, note_undefined_helpers,
};
pub use lower::{compile_rules, parse_safe_rules};
pub use program::{
    Aggregation, Clause, Extension, Extensions, Guard, InheritanceShape, LinearShape, Program,
    SameGenerationShape, Shape, Stratum,
};
pub use restrict::{Namer, Needs, restrict};
pub use specialise::{Listing, Specialiser};
pub use stratify::Stratification;
