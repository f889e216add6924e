//! The shapes of clause that a graph algorithm evaluates in time near the size of their result,
//! where joins would pay for every derivation. Only shapes count, so users' rules gain alike.

use crate::store::{Fact, Order, Store};
use crate::terms::id::{self, Id};

#[derive(Clone)]
pub enum Shape {
    Join,
    /// `p(x, z) :- p(x, y), p(y, z)`
    Transitive(Guard),
    /// `p(y, x) :- p(x, y)`
    Symmetric(Guard),
    /// `r(k, z) :- r(k, y), e(y, z)` for a transitive `e`, with either relation either way round.
    Inheritance(InheritanceShape),
    /// The same for one `r` and any other `e`.
    Linear(LinearShape),
    /// `r(x, y) :- r(a, b), e(a, x), f(b, y)`, with `e` and `f` either way round.
    SameGeneration(SameGenerationShape),
}

#[derive(Clone)]
pub struct SameGenerationShape {
    /// The atom of `r` in the body.
    pub atom: usize,
    pub relation: Id,
    /// `e` and `f`, each with the column that holds `a` or `b`.
    pub edges: [(Id, Order); 2],
}

#[derive(Clone)]
pub struct LinearShape {
    /// The atom of `r` in the body.
    pub atom: usize,
    pub path: InheritanceShape,
}

/// The predicates that a shape applies to.
#[derive(Clone)]
pub enum Guard {
    Always(Id),
    /// Those that are the subject of this predicate and object, as in `[?p, a, owl:TransitiveProperty]`.
    Declared(Id, Id),
}

impl Guard {
    pub fn holds(&self, predicate: Id, store: &Store) -> bool {
        match *self {
            Self::Always(id) => id == predicate,
            Self::Declared(p, o) => {
                !id::is_helper(predicate) && store.contains(&Fact::triple([predicate, p, o]))
            }
        }
    }

    /// The predicates that facts in `store` declare.
    pub fn declared(&self, store: &Store) -> Vec<Id> {
        match *self {
            Self::Always(_) => Vec::new(),
            Self::Declared(p, o) => store.neighbours(p, Order::Object, o).collect(),
        }
    }

    /// All predicates that it holds for.
    pub fn predicates(&self, store: &Store) -> Vec<Id> {
        match *self {
            Self::Always(predicate) => vec![predicate],
            Self::Declared(..) => self.declared(store),
        }
    }
}

#[derive(Clone)]
pub struct InheritanceShape {
    /// `r`, or `None` for every predicate.
    pub relation: Option<Id>,
    /// The column of `r` that holds `k`.
    pub kept: Order,
    pub edges: Id,
    /// The column of `e` that holds `y`.
    pub from: Order,
    /// The clause that makes `e` transitive, if one does.
    pub transitivity: Option<usize>,
    /// Whether the clause has `FILTER(!isLiteral(?y))`.
    pub spares_literals: bool,
}
