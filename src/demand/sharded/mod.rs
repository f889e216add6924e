//! A closure that is kept elsewhere, in shards. Reads fetch from it as they would derive on demand.

mod fetched;
mod shards;

pub use fetched::FetchedFacts;
pub use shards::Shards;
