//! Where the results of a query go.

use crate::budget::{Budget, Purpose};
use crate::error::Result;

const SHORT_ROW: usize = 64 << 10;

/// Takes a query's results as they are found.
pub trait Output {
    fn variables(&mut self, names: &[&str]) -> Result<()>;
    /// A solution, with the key of each variable's term.
    fn solution(&mut self, keys: &[Option<&str>]) -> Result<()>;
    fn boolean(&mut self, value: bool) -> Result<()>;
    fn triple(&mut self, keys: [&str; 3]) -> Result<()>;
}

/// Looks at the deadline by the bytes that pass, since one row may have terms of any length.
pub struct TimedOutput<'a> {
    pub out: &'a mut dyn Output,
    pub budget: &'a Budget,
}

impl TimedOutput<'_> {
    fn count(&self, bytes: usize) -> Result<()> {
        self.budget.work(bytes).or_else(|_| self.budget.outcome())
    }
}

impl Output for TimedOutput<'_> {
    fn variables(&mut self, names: &[&str]) -> Result<()> {
        self.out.variables(names)
    }

    fn solution(&mut self, keys: &[Option<&str>]) -> Result<()> {
        let lengths = || keys.iter().flatten().map(|key| key.len());
        let bytes = lengths().sum();
        self.count(bytes)?;
        // A row is written whole, and may have the same long term in each of its columns.
        if bytes > SHORT_ROW {
            let more_than_one_term = bytes - lengths().max().unwrap_or(0);
            self.budget
                .finish(self.budget.account(Purpose::Query).check_room(more_than_one_term))?;
        }
        self.out.solution(keys)
    }

    fn boolean(&mut self, value: bool) -> Result<()> {
        self.out.boolean(value)
    }

    fn triple(&mut self, keys: [&str; 3]) -> Result<()> {
        self.count(keys.iter().map(|key| key.len()).sum())?;
        self.out.triple(keys)
    }
}
