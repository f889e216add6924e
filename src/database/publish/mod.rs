//! Shows finished versions to readers, and their changes to subscribers.

mod feed;
mod published;

pub use feed::Event;
pub use published::{Commit, Next, Published};
