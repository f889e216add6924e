//! Why work stopped before its end.

use crate::error::{Error, ErrorKind};
use crate::http::problem::Problem;

pub enum Halt {
    /// The request fails, on whichever thread it runs.
    Failed(Problem),
    /// The work ran out of time or of room for its reply, or its client has gone. Inline, this means
    /// that it did not finish in its slice. On a blocking thread it is final.
    Interrupted(Error),
    /// The next step may block, and the work is inline.
    NeedsThread,
}

impl From<Problem> for Halt {
    fn from(problem: Problem) -> Self {
        Self::Failed(problem)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Interrupted => Self::Interrupted(error),
            _ => Self::Failed(error.into()),
        }
    }
}

impl From<std::io::Error> for Halt {
    fn from(error: std::io::Error) -> Self {
        Error::from(error).into()
    }
}
