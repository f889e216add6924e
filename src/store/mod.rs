//! Sets of facts, partitioned by predicate, in sorted copy-on-write trees.

mod batch;
mod cursor;
mod dataset;
mod diff;
mod leaf;
mod partitions;
mod relation;
mod rows;
mod sort;
mod tree;
#[cfg(test)]
mod tree_tests;

pub use cursor::Cursor;
pub use dataset::{Dataset, GraphMode};
pub use partitions::Store;
pub use relation::{Order, Relation};
pub use rows::{Fact, Facts, Row, Rows};
// Rows of two columns are packed pairs.
pub use crate::terms::id::{first, flip, pair, second};
pub use sort::{flipped, sort_unique};
pub use tree::Tree;
