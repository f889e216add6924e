//! A record says what one transaction changed. A checkpoint is the record that leads from an empty
//! database to its version. Each record lists its own terms, so ids never reach the disk.

mod contents;
mod decode;
mod encode;
mod numbers;

pub use contents::{GraphChange, Record, SavedClosure, SavedRules};
