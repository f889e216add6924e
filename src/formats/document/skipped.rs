//! The statements that lenient parsing left out.

use crate::error::Error;

/// How many statements were left out, and why the first of them were.
#[derive(Clone, Default)]
pub struct Skipped {
    pub causes: Vec<Error>,
    pub count: usize,
}

impl Skipped {
    const MOST_CAUSES: usize = 1000;

    pub fn note(&mut self, cause: Error) {
        self.count += 1;
        if self.count <= Self::MOST_CAUSES {
            self.causes.push(cause);
        }
    }

    /// Adds what another thread skipped, and keeps the causes that come first in the text.
    pub fn append(&mut self, other: Self) {
        self.count += other.count;
        self.causes.extend(other.causes);
        self.causes.sort_by_key(Error::position);
        self.causes.truncate(Self::MOST_CAUSES);
    }
}
