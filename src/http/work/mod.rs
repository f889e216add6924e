//! Where the blocking part of a handler runs.
//!
//! It runs on a blocking thread, so that it holds up no other connection. But the hand-off costs as
//! much as a point lookup does. So a small read may first be tried *inline*, on the thread of its
//! connection, for a short slice of time. If it does not finish there, it starts again on a blocking
//! thread, and the client sees nothing of the first attempt.

mod halt;
mod scheduler;
mod turn;

pub use halt::Halt;
pub use scheduler::{MAX_INLINE_BYTES, Scheduler};
pub use turn::Turn;
