//! What a function may need besides its arguments.

use crate::budget::{Account, Budget, Flow, Purpose};
use crate::error::{Error, ErrorKind};
use crate::values::times::Moment;
use oxiri::Iri;

/// The longest string that an expression may build. A rule that doubles one would otherwise fill the
/// memory within forty rounds.
const LONGEST_STRING: usize = 64 << 20;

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

impl<'a> Environment<'a> {
    /// Where the strings that an expression builds are counted.
    pub fn account(&self) -> Account<'a> {
        self.budget.account(if self.query.is_some() { Purpose::Query } else { Purpose::Rules })
    }

    /// Fails the whole query or write, unless a string of this length may be built.
    pub fn check_string(&self, bytes: usize) -> Flow {
        if bytes > LONGEST_STRING {
            let kind = if self.query.is_some() { ErrorKind::TooLarge } else { ErrorKind::BadRules };
            let message =
                format!("an expression builds a string of more than {LONGEST_STRING} bytes");
            return Err(self.budget.fail(Error::new(kind, message)));
        }
        self.check_copy(bytes)
    }

    /// The same for a changed copy of a string, which may be as long as any that is stored.
    pub fn check_copy(&self, bytes: usize) -> Flow {
        // The text is built first, and then its key.
        self.account().check_room(2 * bytes)
    }
}
