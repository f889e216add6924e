//! Adds facts to a closure, with all that follows from them.

mod semi_naive;
mod transitive;
