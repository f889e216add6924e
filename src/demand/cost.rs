//! What it costs to take an atom next, so that bindings pass from the selective atoms to the others.

use super::catalog::Catalog;
use crate::store::Store;
use crate::syntax::{Arg, Atom};
use crate::terms::id::{Id, NONE};
use crate::terms::vocabulary::TYPE;

/// Asking for what is being asked for already is free.
pub const OWN_GOAL: usize = 1;
/// A stored atom that shares no variable with what came before multiplies the goals after it.
pub const CROSS_PRODUCT: usize = 10_000;
const NEVER: usize = usize::MAX / 2;

/// The cost of a goal, in rows of a stored atom. `rows` of its answers are stored already.
pub fn of_goal(
    catalog: &Catalog,
    atom: &Atom,
    relation: Id,
    is_bound: impl Fn(Arg) -> bool,
    rows: usize,
) -> usize {
    let gate = catalog.gates.get(&relation);
    let columns = &atom.args[..gate.map_or(atom.args.len(), |gate| gate.keys)];
    let has_predicate = is_bound(atom.relation);
    // A class says which relation is meant, not which of its facts.
    let mut ends = columns[..if relation == TYPE { 1 } else { columns.len() }]
        .iter()
        .filter(|&&arg| arg != Arg::Const(NONE));
    rows + match (
        columns.iter().all(|&arg| is_bound(arg)),
        ends.any(|&arg| is_bound(arg)),
        has_predicate,
    ) {
        (false, ..) if gate.is_some_and(|gate| gate.is_negation()) => NEVER,
        (true, _, true) => 2,
        (_, true, true) => 64,
        (_, true, false) => 256,
        (_, false, true) if relation != TYPE || is_bound(atom.args[1]) => 1 << 20,
        _ => 1 << 30,
    }
}

/// A guess at the stored matches of an atom, where the variables of `row` are known and others
/// that are bound are not.
pub fn rows(store: &Store, atom: &Atom, row: &[Id], is_bound: impl Fn(Arg) -> bool) -> usize {
    let known = store.count(&atom.fact(row));
    let unknown =
        atom.places().filter(|&arg| is_bound(arg) && arg.var().is_some_and(|var| row[var] == NONE));
    match atom.places().all(&is_bound) {
        true => known.min(1),
        false => unknown.fold(known, |rows, _| rows.isqrt().div_ceil(4)),
    }
}
