//! The flags of a regular expression.

use super::error::RegexError;
use crate::error::Result;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct RegexFlags {
    pub dot_matches_all: bool,
    pub is_multiline: bool,
    pub ignores_case: bool,
    pub ignores_spaces: bool,
    pub is_quoted: bool,
}

impl RegexFlags {
    pub fn parse(letters: &str) -> Result<Self, RegexError> {
        let mut flags = Self::default();
        for letter in letters.chars() {
            match letter {
                's' => flags.dot_matches_all = true,
                'm' => flags.is_multiline = true,
                'i' => flags.ignores_case = true,
                'x' => flags.ignores_spaces = true,
                'q' => flags.is_quoted = true,
                _ => {
                    let why = format!("{letter:?} is no flag; the flags are s, m, i, x and q");
                    return Err(RegexError::Invalid(why));
                }
            }
        }
        Ok(flags)
    }
}
