//! Reads Turtle, TriG, N-Triples and N-Quads. Their statements stand apart, so the text is cut into
//! chunks, and those are parsed on all cores.

mod bad_terms;
mod chunk_parser;
mod chunker;
mod dialect;
mod lenient;
mod library;
mod namespace_lengths;
mod parallel;
mod plain;
mod prologue;
mod scanner;
mod statements;
mod term_spans;

pub use dialect::Dialect;
pub use parallel::read_in_parallel;
pub use plain::plain_iri;
pub use statements::{check_line_ends, starts_with_directive};
