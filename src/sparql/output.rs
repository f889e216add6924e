//! Where the results of a query go.

use crate::error::Result;

/// Takes a query's results as they are found.
pub trait Output {
    fn variables(&mut self, names: &[&str]) -> Result<()>;
    /// A solution, with the key of each variable's term.
    fn solution(&mut self, keys: &[Option<&str>]) -> Result<()>;
    fn boolean(&mut self, value: bool) -> Result<()>;
    fn triple(&mut self, keys: [&str; 3]) -> Result<()>;
}
