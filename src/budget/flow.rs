//! How a loop over rows says that it ended before its input did.

use crate::error::Result;

/// Why work stopped early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Whoever takes the rows needs no more of them.
    Enough,
    /// The meter's allowance is used up. Its caller may try again in another way.
    OverAllowance,
    /// The budget has a failure, and holds the error.
    Failed,
}

/// `Ok` to go on. It is one byte, so that the innermost loops can pass it up with `?`.
pub type Flow<T = ()> = Result<T, Stop>;

/// Whether a search that stops at its first find found anything.
pub fn found(search: Flow) -> Flow<bool> {
    match search {
        Ok(()) => Ok(false),
        Err(Stop::Enough) => Ok(true),
        Err(stop) => Err(stop),
    }
}
