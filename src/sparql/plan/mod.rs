//! Translates a parsed query into a tree of operators.

mod operator;
mod part;
mod push_down;
mod translate_expression;
mod translate_pattern;
mod translate_select;
mod translator;

pub use operator::{Common, Grouping, Operator, Path, Patterns, SolutionTable};
pub use part::{Part, Vars};
pub use translator::Translator;
