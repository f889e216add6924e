//! Goals, and which of them subsume which.

use crate::compile::Extension;
use crate::store::Fact;
use crate::terms::id::{self, ANY, Id};

pub fn is_ground(goal: &Fact) -> bool {
    goal.relation != ANY && !goal.row.contains(&ANY)
}

/// The narrowest extension that has all answers to the goal.
pub fn extension_of(goal: &Fact) -> Extension {
    Extension::of(goal.relation, goal.row[1])
}

// A set of places is a sum of these bits.
const SUBJECT_BIT: usize = 1;
const OBJECT_BIT: usize = 2;
const PREDICATE_BIT: usize = 4;
const ALL_BITS: usize = SUBJECT_BIT | OBJECT_BIT | PREDICATE_BIT;

/// The goal itself, and then the goals that have more places free. A helper with more than two
/// columns would have too many of those, so it gets only the one with all columns free.
pub fn generalisations(goal: &Fact) -> impl Iterator<Item = Fact> {
    let freeable = freeable_places(goal);
    let subsets = (0..=ALL_BITS).filter(move |places| places & !freeable == 0);
    subsets.map(move |places| with_free_places(goal, places))
}

fn is_wide(goal: &Fact) -> bool {
    goal.row.len() > 2
}

/// The columns of a wide goal are freed together, so they share the subject's bit.
fn freeable_places(goal: &Fact) -> usize {
    if is_wide(goal) {
        return SUBJECT_BIT;
    }
    let mut places = 0;
    if goal.row[0] != ANY {
        places |= SUBJECT_BIT;
    }
    if goal.row[1] != ANY {
        places |= OBJECT_BIT;
    }
    if goal.relation != ANY && !id::is_helper(goal.relation) {
        places |= PREDICATE_BIT;
    }
    places
}

fn with_free_places(goal: &Fact, places: usize) -> Fact {
    let unless_freed = |bit: usize, id: Id| if places & bit == 0 { id } else { ANY };
    let columns = goal.row.iter().enumerate().map(|(column, &id)| {
        let bit = if column == 0 || is_wide(goal) { SUBJECT_BIT } else { OBJECT_BIT };
        unless_freed(bit, id)
    });
    Fact::new(unless_freed(PREDICATE_BIT, goal.relation), columns)
}
