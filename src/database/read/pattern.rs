//! A triple pattern as a request writes it, not yet tied to a version.

use crate::error::Result;
use crate::syntax::{Arg, Atom, parse_term};
use crate::terms::{Prefixes, Terms};

#[derive(Clone, Debug)]
pub struct Pattern([PatternTerm; 3]);

#[derive(Clone, Debug, PartialEq, Eq)]
enum PatternTerm {
    Key(String),
    /// Numbered by the first place that has it.
    Variable(usize),
}

impl Pattern {
    /// Each place is a term in Turtle syntax, a bare IRI, `?name`, or absent.
    pub fn parse(places: [Option<&str>; 3], prefixes: &Prefixes) -> Result<Self> {
        let places = places.map(|text| text.map(str::trim).filter(|text| !text.is_empty()));
        let place = |at: usize| match places[at] {
            None | Some("?") => Ok(PatternTerm::Variable(at)),
            Some(name) if name.starts_with('?') => Ok(PatternTerm::Variable(
                places.iter().position(|other| *other == Some(name)).unwrap_or(at),
            )),
            Some(term) => parse_term(term, prefixes)
                .map(PatternTerm::Key)
                .map_err(|error| error.within(["s", "p", "o"][at])),
        };
        Ok(Self([place(0)?, place(1)?, place(2)?]))
    }

    pub fn is_any(&self) -> bool {
        self.0 == [0, 1, 2].map(PatternTerm::Variable)
    }

    /// The pattern as an atom over three variables.
    pub fn atom(&self, terms: &Terms) -> Atom {
        let [s, p, o] = self.0.each_ref().map(|place| match place {
            PatternTerm::Key(key) => Arg::Const(terms.intern(key)),
            PatternTerm::Variable(var) => Arg::Var(*var),
        });
        Atom::triple(s, p, o)
    }
}
