//! Why a regular expression gives no answer.

use crate::error::{Error, ErrorKind};

#[derive(Clone, Debug)]
pub enum RegexError {
    /// Why the pattern, its flags or the replacement are wrong. This is SPARQL's error value.
    Invalid(String),
    /// There is an answer, but finding it passes a limit. The whole query must fail.
    Limit(Error),
}

impl RegexError {
    pub(super) fn invalid(why: impl Into<String>) -> Self {
        Self::Invalid(why.into())
    }

    pub(super) fn limit(message: String) -> Self {
        Self::Limit(Error::new(ErrorKind::TooLarge, message))
    }
}

impl From<Error> for RegexError {
    fn from(error: Error) -> Self {
        Self::Limit(error)
    }
}
