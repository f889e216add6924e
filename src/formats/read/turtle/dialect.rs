//! Which of the Turtle-like syntaxes a text is read as.

use crate::formats::format::Format;

#[derive(Clone, Copy)]
pub struct Dialect {
    pub format: Format,
    /// Whether lines of N-Quads are taken too. A text of no declared format that starts with plain
    /// triples may have its first quad anywhere, and a stream cannot be read again.
    pub may_be_n_quads: bool,
}
