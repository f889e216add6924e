//! Translates a parsed query into a tree of operators.

mod operator;
mod translate;
mod translate_expression;

pub use operator::{Common, Grouping, Operator, Path, Patterns, SolutionTable};
pub use translate::Translator;
