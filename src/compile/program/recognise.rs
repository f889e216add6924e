//! Recognises the shapes of clauses, whatever their names and the order of their atoms.

use super::clause::Clause;
use super::shape::{Guard, InheritanceShape, LinearShape, SameGenerationShape, Shape};
use crate::store::Order;
use crate::syntax::{Arg, Atom, Condition, Expr, Op, Var};
use crate::terms::Map;
use crate::terms::id::Id;
use crate::values::{Function, TermFunction};

pub fn recognise_shapes(clauses: &mut [Clause]) {
    // For each predicate that is always transitive, the first clause that says so.
    let mut transitive = Map::default();
    for (number, clause) in clauses.iter_mut().enumerate() {
        clause.shape = transitive_or_symmetric(clause)
            .or_else(|| same_generation(clause))
            .unwrap_or(Shape::Join);
        if let Shape::Transitive(Guard::Always(predicate)) = clause.shape {
            transitive.entry(predicate).or_insert(number);
        }
    }
    for clause in clauses {
        if matches!(clause.shape, Shape::Join)
            && let Some(shape) = inheritance_or_linear(clause, &transitive)
        {
            clause.shape = shape;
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
fn direction(edge: &Atom, from: Var, to: Var) -> Option<Order> {
    let ends = ends(edge)?;
    if ends == (from, to) {
        Some(Order::Subject)
    } else if ends == (to, from) {
        Some(Order::Object)
    } else {
        None
    }
}

fn transitive_or_symmetric(clause: &Clause) -> Option<Shape> {
    if !clause.body.conditions.is_empty() {
        return None;
    }
    let predicate = clause.head.relation;
    let (x, z) = ends(&clause.head)?;
    let (own, others): (Vec<_>, Vec<_>) =
        clause.body.atoms.iter().partition(|atom| atom.relation == predicate);
    let guard = match (predicate, &others[..]) {
        (Arg::Const(id), []) => Guard::Always(id),
        (Arg::Var(_), [guard]) if guard.args.len() == 2 && guard.args[0] == predicate => {
            Guard::Declared(guard.relation.constant()?, guard.args[1].constant()?)
        }
        _ => return None,
    };
    let is_path = |(start, middle): (Var, Var), next: (Var, Var)| start == x && next == (middle, z);
    match own.into_iter().map(ends).collect::<Option<Vec<_>>>()?[..] {
        [only] if only == (z, x) => Some(Shape::Symmetric(guard)),
        [a, b] if is_path(a, b) || is_path(b, a) => Some(Shape::Transitive(guard)),
        _ => None,
    }
}

fn same_generation(clause: &Clause) -> Option<Shape> {
    let atoms = &clause.body.atoms;
    if atoms.len() != 3 || !clause.body.conditions.is_empty() {
        return None;
    }
    let relation = clause.head.relation.constant()?;
    let atom = atoms.iter().position(|atom| atom.relation == clause.head.relation)?;
    let (x, y) = ends(&clause.head)?;
    let (a, b) = ends(&atoms[atom])?;
    if a == y || b == x {
        return None;
    }
    let edge = |from: Var, to: Var| {
        atoms.iter().find_map(|edge| {
            let edges = edge.relation.constant().filter(|&id| id != relation)?;
            Some((edges, direction(edge, from, to)?))
        })
    };
    Some(Shape::SameGeneration(SameGenerationShape {
        atom,
        relation,
        edges: [edge(a, x)?, edge(b, y)?],
    }))
}

fn inheritance_or_linear(clause: &Clause, transitive: &Map<Id, usize>) -> Option<Shape> {
    let [a, b] = &clause.body.atoms[..] else { return None };
    let (atom, mut path) = match one_step(&clause.head, a, b, transitive) {
        Some(path) => (0, path),
        None => (1, one_step(&clause.head, b, a, transitive)?),
    };
    let replaced = match path.kept {
        Order::Subject => clause.body.atoms[atom].args[1],
        Order::Object => clause.body.atoms[atom].args[0],
    };
    match &clause.body.conditions[..] {
        [] => {}
        [only] if *only == is_no_literal(replaced) => path.spares_literals = true,
        _ => return None,
    }
    if path.transitivity.is_some() {
        Some(Shape::Inheritance(path))
    } else if !path.spares_literals && path.relation.is_some_and(|relation| relation != path.edges)
    {
        Some(Shape::Linear(LinearShape { atom, path }))
    } else {
        None
    }
}

fn is_no_literal(term: Arg) -> Condition {
    let is_literal =
        Expr::Call(Op::Function(Function::Term(TermFunction::IsLiteral)), vec![Expr::Arg(term)]);
    Condition::Filter(Expr::Call(Op::Not, vec![is_literal]))
}

/// Whether the head is `fact` with one end moved along `edge`.
fn one_step(
    head: &Atom,
    fact: &Atom,
    edge: &Atom,
    transitive: &Map<Id, usize>,
) -> Option<InheritanceShape> {
    if head.relation != fact.relation {
        return None;
    }
    let edges = edge.relation.constant()?;
    let (new_subject, new_object) = ends(head)?;
    let (subject, object) = ends(fact)?;
    let (kept, from) = match (new_subject == subject, new_object == object) {
        (true, false) => (Order::Subject, direction(edge, object, new_object)?),
        (false, true) => (Order::Object, direction(edge, subject, new_subject)?),
        _ => return None,
    };
    Some(InheritanceShape {
        relation: head.relation.constant(),
        kept,
        edges,
        from,
        transitivity: transitive.get(&edges).copied(),
        spares_literals: false,
    })
}
