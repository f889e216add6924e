//! What it costs to take an atom next, so that bindings pass from the selective atoms to the others.
//! The unit is one row of a stored atom.

use super::blocking::BlockingOperator;
use super::catalog::Catalog;
use crate::store::Store;
use crate::syntax::{Arg, Atom};
use crate::terms::id::{Id, PADDING};
use crate::terms::vocabulary::TYPE;

/// Asking for what is being asked for already is free.
pub const OWN_GOAL_COST: usize = 1;
/// A stored atom that shares no variable with what came before multiplies the goals after it.
pub const CROSS_PRODUCT_COST: usize = 10_000;

// The costs of a goal, by what it binds.
const GROUND: usize = 2;
const END_AND_PREDICATE: usize = 64;
const END_ONLY: usize = 256;
const PREDICATE_OR_CLASS_ONLY: usize = 1 << 20;
const NOTHING_BOUND: usize = 1 << 30;
/// A negation cannot be asked until all its keys are bound.
const NEVER: usize = usize::MAX / 2;

/// The cost of asking for an atom, besides that of reading the answers that are stored already.
/// `relation` is the atom's, or `ANY` if that is not known.
pub fn goal_cost(
    catalog: &Catalog,
    atom: &Atom,
    relation: Id,
    is_bound: impl Fn(Arg) -> bool,
) -> usize {
    let operator = catalog.blocking.get(&relation);
    let columns = match operator {
        Some(operator) => &atom.args[..operator.keys],
        None => &atom.args[..],
    };
    let has_all_columns = columns.iter().all(|&arg| is_bound(arg));
    if !has_all_columns && operator.is_some_and(BlockingOperator::is_negation) {
        return NEVER;
    }
    // A class says which relation is meant, not which of its facts.
    let ends = if relation == TYPE { &columns[..1] } else { columns };
    let has_end = ends.iter().any(|&arg| arg != Arg::Const(PADDING) && is_bound(arg));
    if !is_bound(atom.relation) {
        return if has_end { END_ONLY } else { NOTHING_BOUND };
    }
    if has_all_columns {
        GROUND
    } else if has_end {
        END_AND_PREDICATE
    } else if relation != TYPE || is_bound(atom.args[1]) {
        PREDICATE_OR_CLASS_ONLY
    } else {
        NOTHING_BOUND
    }
}

/// A guess at the stored matches of an atom, before the values of its bound variables are known.
/// `unbound` is a row of bindings in which no variable has a value.
pub fn guess_stored_rows(
    store: &Store,
    atom: &Atom,
    unbound: &[Id],
    is_bound: impl Fn(Arg) -> bool,
) -> usize {
    let mut rows = store.count(&atom.fact(unbound));
    if atom.places().all(&is_bound) {
        return rows.min(1);
    }
    for var in atom.vars() {
        if is_bound(Arg::Var(var)) {
            rows = rows.isqrt().div_ceil(4);
        }
    }
    rows
}
