//! Sorted sets as copy-on-write trees. They know nothing of facts or ids.

mod cursor;
mod diff;
mod leaf;
mod locate;
mod node;
#[cfg(test)]
mod tests;

pub use cursor::Cursor;
pub use node::Tree;
