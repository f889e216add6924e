//! SPARQL queries for users of the library.

use super::snapshot::Snapshot;
use crate::budget::{Budget, Cancel, Purpose};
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
        let budget = self.setup.budget(None, &Cancel::default());
        let query = parse_query(query, &self.state.prefixes, &|| None, &budget)?;
        let mut answers = Answers { variables: Vec::new(), rows: Vec::new(), boolean: None };
        self.read(&self.options(), |reader| {
            let mut out = AnswerCollector { answers: &mut answers, budget: reader.budget };
            sparql::evaluate(&query, reader.request(None, &QueryWarnings::default()), &mut out)
        })?;
        Ok(answers)
    }
}

struct AnswerCollector<'a> {
    answers: &'a mut Answers,
    budget: &'a Budget,
}

impl Output for AnswerCollector<'_> {
    fn variables(&mut self, names: &[&str]) -> Result<()> {
        self.answers.variables.extend(names.iter().map(|&name| name.into()));
        Ok(())
    }

    fn solution(&mut self, keys: &[Option<&str>]) -> Result<()> {
        let texts: usize = keys.iter().flatten().map(|key| key.len()).sum();
        let places = (1 + keys.len()) * size_of::<Option<String>>();
        self.budget.finish(self.budget.account(Purpose::Outcome).take(texts + places))?;
        self.answers.rows.push(keys.iter().map(|term| term.map(key::ntriples)).collect());
        Ok(())
    }

    fn boolean(&mut self, value: bool) -> Result<()> {
        self.answers.boolean = Some(value);
        Ok(())
    }

    fn triple(&mut self, keys: [&str; 3]) -> Result<()> {
        self.solution(&keys.map(Some))
    }
}
