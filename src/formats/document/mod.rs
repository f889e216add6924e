//! A parsed upload. Each parsing thread numbers terms for itself, so parsing shares nothing, holds
//! no lock and leaves no trace. Only the transaction that takes the document meets the dictionary.

mod part;
mod skipped;
mod unknown;
mod whole;

pub use part::{DocumentPart, LOCAL_DEFAULT_GRAPH, LocalId, LocalQuad};
pub use skipped::Skipped;
pub use unknown::UnknownTriples;
pub use whole::{Document, TriplesByGraph, next_blank_key};
