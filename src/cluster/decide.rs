//! The conditions that ids alone can decide, which spares the server most questions.

use super::flow::Place;
use crate::syntax::{Arg, Expr, Op};
use crate::terms::id::{self, Id};
use serde::{Deserialize, Serialize};
use spargebra::algebra::Function;

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Test {
    Unknown,
    Not(Box<Test>),
    All(Vec<Test>),
    SameTerm(Place, Place),
    /// As `SameTerm`, unless both are literals.
    Equal(Place, Place),
    IsIri(Place),
    IsLiteral(Place),
    /// It never passes unless the term is a literal, or if so marked a typed one. It says nothing
    /// of errors, and so is never negated.
    Needs(Place, bool),
}

pub fn place(arg: Arg) -> Place {
    match arg {
        Arg::Var(var) => Place::Var(var),
        Arg::Const(id) => Place::Const(id),
    }
}

impl Test {
    /// Of a filter, or of the expression of a `BIND`, which passes if it has a value.
    pub fn new(expr: &Expr, is_filter: bool) -> Self {
        let Expr::Call(op, operands) = expr else { return Self::Unknown };
        match (op, &operands[..]) {
            (Op::Canonical, [Expr::Arg(arg)]) if !is_filter => Self::Needs(place(*arg), true),
            _ if !is_filter => Self::Unknown,
            (Op::And, _) => {
                Self::All(operands.iter().map(|operand| Self::new(operand, true)).collect())
            }
            (Op::DifferentValues | Op::InDatatype, [Expr::Arg(arg), _]) => {
                Self::Needs(place(*arg), false)
            }
            (Op::Not, [Expr::Call(Op::InDatatype, inner)]) => {
                Self::new(&Expr::Call(Op::InDatatype, inner.clone()), true)
            }
            _ => Self::exact(expr),
        }
    }

    /// Of an expression that is true or false wherever this says so.
    fn exact(expr: &Expr) -> Self {
        let Expr::Call(op, operands) = expr else { return Self::Unknown };
        let not = |test| Self::Not(Box::new(test));
        let places: Option<Vec<Place>> = operands
            .iter()
            .map(|operand| if let Expr::Arg(arg) = operand { Some(place(*arg)) } else { None })
            .collect();
        match (op, places.as_deref()) {
            (Op::Not, _) => not(Self::exact(&operands[0])),
            (Op::And, _) => Self::All(operands.iter().map(Self::exact).collect()),
            (Op::Or, _) => not(Self::All(operands.iter().map(Self::exact).map(not).collect())),
            (Op::SameTerm, Some(&[a, b])) => Self::SameTerm(a, b),
            (Op::Equal | Op::SameValue, Some(&[a, b])) => Self::Equal(a, b),
            (Op::NotEqual, Some(&[a, b])) => not(Self::Equal(a, b)),
            (Op::In, Some([a, others @ ..])) => {
                not(Self::All(others.iter().map(|&b| not(Self::Equal(*a, b))).collect()))
            }
            (Op::Function(Function::IsIri), Some(&[a])) => Self::IsIri(a),
            (Op::Function(Function::IsLiteral), Some(&[a])) => Self::IsLiteral(a),
            _ => Self::Unknown,
        }
    }

    /// `None` if only the server can tell.
    pub fn decide(&self, values: &[Id]) -> Option<bool> {
        match self {
            Self::Unknown => None,
            Self::Not(test) => test.decide(values).map(|passes| !passes),
            Self::All(tests) if tests.iter().any(|test| test.decide(values) == Some(false)) => {
                Some(false)
            }
            Self::All(tests) => tests.iter().try_fold(true, |_, test| test.decide(values)),
            Self::SameTerm(a, b) => Some(a.value(values) == b.value(values)),
            Self::Equal(a, b) => {
                let (a, b) = (a.value(values), b.value(values));
                (!id::is_literal(a) || !id::is_literal(b)).then_some(a == b)
            }
            Self::IsIri(a) => Some(id::is_iri(a.value(values))),
            Self::IsLiteral(a) => Some(id::is_literal(a.value(values))),
            Self::Needs(a, is_typed) => {
                let may_pass = if *is_typed { id::is_typed } else { id::is_literal };
                (!may_pass(a.value(values))).then_some(false)
            }
        }
    }
}
