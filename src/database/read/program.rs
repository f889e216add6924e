//! Lists the program of a version.

use super::pattern::Pattern;
use super::snapshot::{ReadOptions, Snapshot};
use crate::compile::{Listing, Specialiser};
use crate::error::Result;
use crate::eval::Scope;
use crate::syntax::Expr;
use crate::terms::id::{Id, UNBOUND};
use std::io::Write;

impl Snapshot {
    /// Writes the program as specialised to the schema, with at most `limit` rules per family.
    pub(crate) fn write_program(
        &self,
        limit: usize,
        options: &ReadOptions,
        out: &mut dyn Write,
    ) -> Result<()> {
        let terms = &self.terms();
        let budget = &self.setup.budget(options.timeout, &options.cancel);
        let specialiser =
            Specialiser { program: self.state.program(), store: self.state.inference.store() };
        let passes =
            |filter: &Expr, row: &[Id]| Scope { terms, row, host: None, budget }.holds(filter);
        Listing { terms, prefixes: &self.state.prefixes, out }.specialised(
            &specialiser,
            &passes,
            limit,
        )?;
        budget.outcome()
    }

    /// Writes the program that magic sets run for the pattern.
    pub(crate) fn write_rewriting(
        &self,
        pattern: &Pattern,
        options: &ReadOptions,
        out: &mut dyn Write,
    ) -> Result<()> {
        let terms = &self.terms();
        let cache = self.cache(&self.setup.budget(options.timeout, &options.cancel));
        let program = cache.basis.rewriting(&pattern.atom(terms).fact(&[UNBOUND; 3]), terms);
        Ok(Listing { terms, prefixes: &self.state.prefixes, out }.write_clauses(&program)?)
    }
}
