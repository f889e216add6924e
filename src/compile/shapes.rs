//! Recognises the clauses that a graph algorithm evaluates in time near the size of their result,
//! where joins would pay for every derivation. Only shapes count, so users' rules gain alike.

use super::program::Clause;
use crate::store::{Fact, Order, Store};
use crate::syntax::{Arg, Atom, Var};
use crate::terms::Map;
use crate::terms::id::{self, Id};

#[derive(Clone)]
pub enum Shape {
    Join,
    /// `p(x, z) :- p(x, y), p(y, z)`
    Transitive(Guard),
    /// `p(y, x) :- p(x, y)`
    Symmetric(Guard),
    /// `r(k, z) :- r(k, y), e(y, z)` for a transitive `e`, with either relation either way round.
    Inherit(Inherit),
    /// The same for one `r` and any other `e`.
    Linear(Linear),
    /// `r(x, y) :- r(a, b), e(a, x), f(b, y)`, with `e` and `f` either way round.
    SameGeneration(SameGeneration),
}

#[derive(Clone)]
pub struct SameGeneration {
    /// The atom of `r` in the body.
    pub atom: usize,
    pub relation: Id,
    /// `e` and `f`, each with the column that holds `a` or `b`.
    pub edges: [(Id, Order); 2],
}

#[derive(Clone)]
pub struct Linear {
    /// The atom of `r` in the body.
    pub atom: usize,
    pub path: Inherit,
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
            Self::Declared(p, o) => store
                .get(p)
                .into_iter()
                .flat_map(|facts| facts.neighbours(Order::Object, o))
                .collect(),
        }
    }
}

#[derive(Clone)]
pub struct Inherit {
    /// `r`, or `None` for every predicate.
    pub relation: Option<Id>,
    /// The column of `r` that holds `k`.
    pub kept: Order,
    pub edges: Id,
    /// The column of `e` that holds `y`.
    pub from: Order,
    /// The clause that makes `e` transitive, if one does.
    pub transitivity: Option<usize>,
}

pub fn recognise(clauses: &mut [Clause]) {
    let mut transitive = Map::default();
    for (number, clause) in clauses.iter_mut().enumerate() {
        clause.shape = closure(clause).or_else(|| same_generation(clause)).unwrap_or(Shape::Join);
        if let Shape::Transitive(Guard::Always(predicate)) = clause.shape {
            transitive.entry(predicate).or_insert(number);
        }
    }
    for clause in clauses.iter_mut().filter(|clause| matches!(clause.shape, Shape::Join)) {
        if let ([a, b], []) = (&clause.body.atoms[..], &clause.body.conditions[..])
            && let Some((atom, path)) =
                [(a, b), (b, a)].into_iter().enumerate().find_map(|(atom, (fact, edge))| {
                    Some((atom, inherit(&clause.head, fact, edge, &transitive)?))
                })
        {
            if path.transitivity.is_some() {
                clause.shape = Shape::Inherit(path);
            } else if path.relation.is_some_and(|relation| relation != path.edges) {
                clause.shape = Shape::Linear(Linear { atom, path });
            }
        }
    }
}

/// The arguments of a binary atom, if they are two variables that differ from each other and the predicate.
fn ends(atom: &Atom) -> Option<(Var, Var)> {
    match atom.args[..] {
        [Arg::Var(x), Arg::Var(y)] if x != y && !atom.args.contains(&atom.relation) => Some((x, y)),
        _ => None,
    }
}

/// The column that holds `from`, if the atom links that to `to`.
fn direction(edge: &Atom, (from, to): (Var, Var)) -> Option<Order> {
    match ends(edge)? {
        link if link == (from, to) => Some(Order::Subject),
        link => (link == (to, from)).then_some(Order::Object),
    }
}

fn same_generation(clause: &Clause) -> Option<Shape> {
    let (relation, atoms) = (clause.head.relation.constant()?, &clause.body.atoms);
    let atom = atoms.iter().position(|atom| atom.relation == clause.head.relation)?;
    let ((x, y), (a, b)) = (ends(&clause.head)?, ends(&atoms[atom])?);
    let edges = |step| {
        atoms.iter().find_map(|edge| {
            edge.relation.constant().filter(|&id| id != relation).zip(direction(edge, step))
        })
    };
    let is_plain = atoms.len() == 3 && clause.body.conditions.is_empty();
    let edges = [edges((a, x))?, edges((b, y))?];
    (is_plain && a != y && b != x).then_some(Shape::SameGeneration(SameGeneration {
        atom,
        relation,
        edges,
    }))
}

fn closure(clause: &Clause) -> Option<Shape> {
    let predicate = clause.head.relation;
    let (x, z) = ends(&clause.head).filter(|_| clause.body.conditions.is_empty())?;
    let (own, others): (Vec<_>, Vec<_>) =
        clause.body.atoms.iter().partition(|atom| atom.relation == predicate);
    let guard = match (predicate, &others[..]) {
        (Arg::Const(id), []) => Guard::Always(id),
        (Arg::Var(_), [guard]) if guard.args.len() == 2 && guard.args[0] == predicate => {
            Guard::Declared(guard.relation.constant()?, guard.args[1].constant()?)
        }
        _ => return None,
    };
    match own.into_iter().map(ends).collect::<Option<Vec<_>>>()?[..] {
        [only] if only == (z, x) => Some(Shape::Symmetric(guard)),
        [a, b] if a.0 == x && a.1 == b.0 && b.1 == z || b.0 == x && b.1 == a.0 && a.1 == z => {
            Some(Shape::Transitive(guard))
        }
        _ => None,
    }
}

fn inherit(head: &Atom, fact: &Atom, edge: &Atom, transitive: &Map<Id, usize>) -> Option<Inherit> {
    let edges = edge.relation.constant()?;
    let transitivity = transitive.get(&edges).copied();
    let (new, old) = (ends(head)?, ends(fact)?);
    let (kept, step) = match (new.0 == old.0, new.1 == old.1) {
        (true, false) => (Order::Subject, (old.1, new.1)),
        (false, true) => (Order::Object, (old.0, new.0)),
        _ => return None,
    };
    let from = direction(edge, step)?;
    (head.relation == fact.relation).then_some(Inherit {
        relation: head.relation.constant(),
        kept,
        edges,
        from,
        transitivity,
    })
}
