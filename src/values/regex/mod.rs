//! XPath's regular expressions (Functions and Operators 3.1, section 5.6).

mod cache;
mod classes;
mod compiled;
mod error;
mod flags;
mod matcher;
mod parse;
mod program;
mod replacement;

pub use compiled::XPathRegex;
pub use error::RegexError;
