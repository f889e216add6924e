//! What a function may need besides its arguments.

use crate::budget::Budget;
use crate::error::{Error, ErrorKind};
use crate::values::times::Moment;
use oxiri::Iri;

/// The longest string that an expression may build. A rule that doubles one would otherwise fill the
/// memory within forty rounds.
pub const LONGEST_STRING: usize = 64 << 20;

/// What only a query can answer.
pub trait QueryEnvironment {
    fn base(&self) -> Option<&Iri<String>>;
    /// The query's one time.
    fn now(&self) -> Moment;
    /// The key of a new blank node, or of the one that `label` names within this solution.
    fn blank_node(&self, label: Option<&str>) -> String;
}

#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub budget: &'a Budget,
    /// Absent in a rule.
    pub query: Option<&'a dyn QueryEnvironment>,
}

impl Environment<'_> {
    /// Whether a string of this length may be built. If not, the whole query or write fails.
    pub fn allows_string(&self, bytes: usize) -> bool {
        if bytes > LONGEST_STRING {
            let kind = if self.query.is_some() { ErrorKind::TooLarge } else { ErrorKind::BadRules };
            self.budget.fail(Error::new(
                kind,
                format!("an expression builds a string of more than {LONGEST_STRING} bytes"),
            ));
        }
        bytes <= LONGEST_STRING
    }
}
