//! The rows that travel through the dataflow and over the network.

use crate::store::{Fact, Store};
use crate::syntax::Var;
use crate::terms::id::{self, Id};
use crate::threads::Threads;
use smallvec::SmallVec;

/// A fact with its relation first, a question with its number first, or the values of some variables.
pub type Tuple = SmallVec<[Id; 4]>;

/// The value of each variable of a clause, or `UNBOUND`.
pub type ClauseValues = SmallVec<[Id; 16]>;

/// The relation of a fact that is always there, for clauses with no atom to start from.
pub const START: Id = id::made_up(1 << 23);
/// `SHOWN(p, s, o)` says that a tautology is asserted, so that users' rules see it.
pub const SHOWN: Id = id::made_up((1 << 23) + 1);

pub fn project(vars: &[Var], values: &[Id]) -> Tuple {
    vars.iter().map(|&var| values[var]).collect()
}

/// Gives each of `vars` the value in its column of the tuple.
pub fn bind_columns(vars: &[Var], tuple: &[Id], values: &mut [Id]) {
    for (&var, &id) in vars.iter().zip(tuple) {
        values[var] = id;
    }
}

pub fn prefixed(first: Id, rest: &[Id]) -> Tuple {
    [first].into_iter().chain(rest.iter().copied()).collect()
}

pub fn tuple_of(fact: &Fact) -> Tuple {
    prefixed(fact.relation, &fact.row)
}

pub fn fact_of(tuple: &[Id]) -> Fact {
    Fact::new(tuple[0], tuple[1..].iter().copied())
}

pub fn store_of(tuples: &[Tuple]) -> Store {
    Store::new(tuples.iter().map(|tuple| fact_of(tuple)).collect(), &Threads::new(1))
}

/// Modulo the number of workers, this is the worker that holds the facts about a subject.
pub fn shard_hash(subject: Id) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    u64::from(subject).wrapping_mul(GOLDEN_RATIO) >> 32
}
