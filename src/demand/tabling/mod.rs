//! Subsumptive tabling: top-down evaluation on an explicit stack.
//!
//! A goal runs each of its rules an atom at a time, always the cheapest next. At a derived atom the
//! rest of the rule waits as a *consumer* of that atom's goal, and is resumed with each answer. A
//! goal that a more general one subsumes runs no rule, and a ground goal stops at its first proof.
//! Goals that depend on each other complete together, once none of them has work left.

mod agenda;
mod answers;
mod completed;
mod completion;
mod progress;
mod resolution;
mod selection;

pub use completed::CompletedTables;
pub use resolution::complete_tables;
