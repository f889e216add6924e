//! The variables that are in scope in the patterns that are being read (SPARQL 1.1, section 18.2.1).
//!
//! They are kept in one list, in the order in which they were bound, so a group's variables are those
//! from its start onwards and its parent gets them for free.

use super::tree::Name;
use smallvec::SmallVec;

#[derive(Default)]
pub struct InScope {
    /// Each with the place of its previous entry.
    bound: SmallVec<[(Name, Option<usize>); 8]>,
    /// By the number of a name, the place of its last entry.
    latest: SmallVec<[Option<usize>; 8]>,
}

/// Where the variables of one group start.
#[derive(Clone, Copy)]
pub struct ScopeStart(usize);

impl InScope {
    pub fn start(&self) -> ScopeStart {
        ScopeStart(self.bound.len())
    }

    pub fn bind(&mut self, variable: Name) {
        if self.latest.len() <= variable.number() {
            self.latest.resize(variable.number() + 1, None);
        }
        let previous = self.latest[variable.number()].replace(self.bound.len());
        self.bound.push((variable, previous));
    }

    pub fn has(&self, variable: Name, start: ScopeStart) -> bool {
        self.latest.get(variable.number()).is_some_and(|&place| place >= Some(start.0))
    }

    /// Each once, in the order of the text.
    pub fn all(&self, start: ScopeStart) -> Vec<Name> {
        let first = self.bound[start.0..].iter().filter(|(_, previous)| *previous < Some(start.0));
        let mut variables: Vec<Name> = first.map(|(variable, _)| *variable).collect();
        variables.sort_unstable();
        variables
    }

    /// Takes the variables of a group out of scope, as after `MINUS`.
    pub fn hide(&mut self, start: ScopeStart) {
        for (variable, previous) in self.bound.drain(start.0..).rev() {
            self.latest[variable.number()] = previous;
        }
    }
}
