//! The strategies that a read can ask for.

use crate::error::{Error, Result};

/// How a read finds inferred triples. All strategies give the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The materialisation if there is one, and otherwise whichever of the others suits the goal.
    #[default]
    Auto,
    /// Reads the closure that every write keeps current.
    Materialized,
    /// Rewrites the rules for the goal, and evaluates them bottom-up.
    Magic,
    /// Evaluates top-down, with tables that serve every goal that they subsume.
    Tabling,
}

impl Strategy {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Materialized => "materialized",
            Self::Magic => "magic",
            Self::Tabling => "tabling",
        }
    }
}

impl std::str::FromStr for Strategy {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = [Self::Auto, Self::Materialized, Self::Magic, Self::Tabling]
            .into_iter()
            .find(|known| known.name() == name);
        found.ok_or_else(|| {
            Error::input(format!("{name:?} is not one of auto, materialized, magic and tabling"))
        })
    }
}
