//! The values of literals: what OWL 2 makes of them, and how SPARQL compares and computes with them.

mod meaning;
mod number;
mod operand;

pub use meaning::{Meaning, is_name_char, is_name_start};
pub use number::Number;
pub use operand::{Operand, SortKey};
