//! SPARQL queries for users of the library.

use super::snapshot::Snapshot;
use crate::error::Result;
use crate::sparql::{self, Output, QueryWarnings};
use crate::syntax::parse_query;
use crate::terms::key;

/// The result of a SPARQL query, with terms in N-Triples syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answers {
    /// The names of the variables of a `SELECT`, without `?`.
    pub variables: Vec<String>,
    /// For a `SELECT`, a term for each variable, or `None` where it is unbound. For a `CONSTRUCT` or
    /// `DESCRIBE`, subject, predicate and object.
    pub rows: Vec<Vec<Option<String>>>,
    /// The result of an `ASK`.
    pub boolean: Option<bool>,
}

impl Snapshot {
    /// Runs a SPARQL query. It may use the standard prefixes, and those of inserted documents, without declaring them.
    pub fn query(&self, query: &str) -> Result<Answers> {
        let query = parse_query(query, &self.state.prefixes, &|| None)?;
        let mut answers = Answers { variables: Vec::new(), rows: Vec::new(), boolean: None };
        self.read(&self.options(), |reader| {
            sparql::evaluate(&query, reader.request(None, &QueryWarnings::default()), &mut answers)
        })?;
        Ok(answers)
    }
}

impl Output for Answers {
    fn variables(&mut self, names: &[&str]) -> Result<()> {
        self.variables.extend(names.iter().map(|&name| name.into()));
        Ok(())
    }

    fn solution(&mut self, keys: &[Option<&str>]) -> Result<()> {
        self.rows.push(keys.iter().map(|term| term.map(key::ntriples)).collect());
        Ok(())
    }

    fn boolean(&mut self, value: bool) -> Result<()> {
        self.boolean = Some(value);
        Ok(())
    }

    fn triple(&mut self, keys: [&str; 3]) -> Result<()> {
        self.solution(&keys.map(Some))
    }
}
