//! Moves filters into the patterns that they test.

use super::operator::Operator;
use crate::syntax::{Arg, Condition, Expr, Op};
use crate::terms::id;

/// Whether the filter gives the same answer however often, and wherever, it is asked.
pub fn is_movable(filter: &Expr) -> bool {
    let mut is_movable = true;
    filter.walk(&mut |expr| match expr {
        Expr::Call(Op::Exists(_), _) => is_movable = false,
        Expr::Call(Op::Function(function), _) if function.is_volatile() => is_movable = false,
        _ => {}
    });
    is_movable
}

/// Moves the filter into a basic graph pattern that every solution passes through and that binds
/// all its variables, if there is one.
pub fn push_down(operator: &mut Operator, filter: &Expr) -> bool {
    match operator {
        Operator::Patterns(patterns)
            if filter.vars().iter().all(|var| patterns.vars.contains(var)) =>
        {
            // Equality with an IRI binds the variable before any pattern is looked up.
            patterns.body.conditions.push(match filter {
                Expr::Call(op @ (Op::Equal | Op::SameTerm), sides) => match sides[..] {
                    [Expr::Arg(var @ Arg::Var(_)), Expr::Arg(Arg::Const(term))]
                    | [Expr::Arg(Arg::Const(term)), Expr::Arg(var @ Arg::Var(_))]
                        if *op == Op::SameTerm || id::is_iri(term) =>
                    {
                        Condition::Bind(Expr::Arg(Arg::Const(term)), var)
                    }
                    _ => Condition::Filter(filter.clone()),
                },
                _ => Condition::Filter(filter.clone()),
            });
            true
        }
        Operator::Join(parts) => parts.iter_mut().any(|part| push_down(part, filter)),
        Operator::Optional(inner, ..)
        | Operator::Minus(inner, ..)
        | Operator::Filter(inner, _)
        | Operator::Extend(inner, ..)
        | Operator::Graph(_, inner)
        | Operator::Isolate(_, inner) => push_down(inner, filter),
        _ => false,
    }
}
