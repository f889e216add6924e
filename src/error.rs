//! The one error type: a kind to act on, a message that names the cause, and a place for syntax.

use std::{fmt, io};

/// What went wrong, for callers that react to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Data, a query, a rule or a parameter is malformed.
    BadInput,
    /// The input is in a format that Ponens does not read.
    UnsupportedFormat,
    /// The input is larger than a limit allows.
    TooLarge,
    /// The rules are unsafe, cannot be stratified, or derive more facts than allowed.
    BadRules,
    /// The graph, rule document or triple that was named is not there.
    NotFound,
    /// The write was to leave the graph consistent, and would not.
    Inconsistent,
    /// The work passed its deadline or was cancelled.
    Interrupted,
    /// A worker of the cluster cannot be reached.
    Unavailable,
    /// Reading or writing failed.
    Io,
}

/// Why an operation failed. A write that fails changes nothing.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    position: Option<(u64, u64)>,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), position: None }
    }

    pub(crate) fn input(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::BadInput, message)
    }

    pub(crate) fn at(mut self, line: u64, column: u64) -> Self {
        self.position = Some((line, column));
        self
    }

    /// Places the error at a byte offset of `text`.
    pub(crate) fn at_offset(self, text: &str, offset: usize) -> Self {
        let before = &text[..offset];
        let lines = before.matches('\n').count() + before.matches('\r').count()
            - before.matches("\r\n").count();
        let line_start = before.rfind(['\n', '\r']).map_or(0, |end| end + 1);
        self.at(lines as u64 + 1, before[line_start..].chars().count() as u64 + 1)
    }

    /// Names the file or parameter that the error is in.
    pub(crate) fn within(mut self, source: impl fmt::Display) -> Self {
        self.message = format!("{source}: {}", self.message);
        self
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line and column of a syntax error, both counted from 1.
    pub fn position(&self) -> Option<(u64, u64)> {
        self.position
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        match self.position {
            Some((line, column)) => write!(f, " (line {line}, column {column})"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

/// Readers and writers carry an `Error` inside an `io::Error`; this takes it out again.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast::<Self>().unwrap_or_else(|error| Self::new(ErrorKind::Io, error))
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}
