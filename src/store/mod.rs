//! Sets of facts, partitioned by predicate, in sorted copy-on-write trees.

mod dataset;
mod partitions;
mod relation;
mod rows;
mod sort;
mod tree;

pub use dataset::{Dataset, GraphMode};
pub use partitions::Store;
pub use relation::{Order, Relation};
pub use rows::{Fact, Facts, Row, Rows};
pub use sort::{flipped, sort_unique};
pub use tree::{Cursor, Diff, Tree};
