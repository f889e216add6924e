//! Sorted sets as copy-on-write trees. They know nothing of facts or ids.

mod changes;
mod cursor;
mod diff;
mod filter;
mod leaf;
mod locate;
mod node;
#[cfg(test)]
mod tests;

pub use changes::Diff;
pub use cursor::Cursor;
pub use node::Tree;
