//! The conditions that ids alone can decide, which spares the server most questions.

use super::arg::PlanArg;
use crate::syntax::{Expr, Op};
use crate::terms::id::{self, Id};
use crate::values::{Function, TermFunction};
use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum IdTest {
    Unknown,
    Not(Box<IdTest>),
    All(Vec<IdTest>),
    SameTerm(PlanArg, PlanArg),
    /// The same as `SameTerm`, unless both are literals.
    Equal(PlanArg, PlanArg),
    IsIri(PlanArg),
    IsLiteral(PlanArg),
    /// It fails unless the term is a literal. It does not tell an error from false, and so must
    /// never be negated.
    NeedsLiteral(PlanArg),
    /// The same, for a typed literal.
    NeedsTypedLiteral(PlanArg),
}

impl IdTest {
    pub fn of_filter(expr: &Expr) -> Self {
        let Expr::Call(op, operands) = expr else { return Self::Unknown };
        match (op, &operands[..]) {
            (Op::And, _) => Self::All(operands.iter().map(Self::of_filter).collect()),
            (Op::DifferentValues | Op::InDatatype, [Expr::Arg(arg), _]) => {
                Self::NeedsLiteral(PlanArg::from(*arg))
            }
            // On a term that is no literal this is an error, and so is its negation.
            (Op::Not, [inner @ Expr::Call(Op::InDatatype, _)]) => Self::of_filter(inner),
            _ => Self::exact(expr),
        }
    }

    /// The test of a `BIND`, which passes if its expression has a value.
    pub fn of_bind(expr: &Expr) -> Self {
        if let Expr::Call(Op::Canonical, operands) = expr
            && let [Expr::Arg(arg)] = &operands[..]
        {
            return Self::NeedsTypedLiteral(PlanArg::from(*arg));
        }
        Self::Unknown
    }

    /// A test that says false only where the expression is false, and so may be negated.
    fn exact(expr: &Expr) -> Self {
        let Expr::Call(op, operands) = expr else { return Self::Unknown };
        let args: Option<Vec<PlanArg>> = operands.iter().map(plain_arg).collect();
        match (op, args.as_deref()) {
            (Op::Not, _) => Self::exact(&operands[0]).negated(),
            (Op::And, _) => Self::All(operands.iter().map(Self::exact).collect()),
            (Op::Or, _) => Self::any(operands.iter().map(Self::exact)),
            (Op::SameTerm, Some(&[a, b])) => Self::SameTerm(a, b),
            (Op::Equal | Op::SameValue, Some(&[a, b])) => Self::Equal(a, b),
            (Op::NotEqual, Some(&[a, b])) => Self::Equal(a, b).negated(),
            (Op::In, Some([a, list @ ..])) => Self::any(list.iter().map(|&b| Self::Equal(*a, b))),
            (Op::Function(Function::Term(TermFunction::IsIri)), Some(&[a])) => Self::IsIri(a),
            (Op::Function(Function::Term(TermFunction::IsLiteral)), Some(&[a])) => {
                Self::IsLiteral(a)
            }
            _ => Self::Unknown,
        }
    }

    fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    fn any(tests: impl Iterator<Item = Self>) -> Self {
        Self::All(tests.map(Self::negated).collect()).negated()
    }

    /// Whether the values pass, or `None` if only the server can tell.
    pub fn decide(&self, values: &[Id]) -> Option<bool> {
        match self {
            Self::Unknown => None,
            Self::Not(test) => test.decide(values).map(|passes| !passes),
            Self::All(tests) => decide_all(tests, values),
            Self::SameTerm(a, b) => Some(a.value(values) == b.value(values)),
            Self::Equal(a, b) => {
                let (a, b) = (a.value(values), b.value(values));
                if id::is_literal(a) && id::is_literal(b) { None } else { Some(a == b) }
            }
            Self::IsIri(arg) => Some(id::is_iri(arg.value(values))),
            Self::IsLiteral(arg) => Some(id::is_literal(arg.value(values))),
            Self::NeedsLiteral(arg) if id::is_literal(arg.value(values)) => None,
            Self::NeedsTypedLiteral(arg) if id::is_typed(arg.value(values)) => None,
            Self::NeedsLiteral(_) | Self::NeedsTypedLiteral(_) => Some(false),
        }
    }
}

fn plain_arg(expr: &Expr) -> Option<PlanArg> {
    match expr {
        Expr::Arg(arg) => Some(PlanArg::from(*arg)),
        _ => None,
    }
}

/// One test that fails decides it, even if others are undecided.
fn decide_all(tests: &[IdTest], values: &[Id]) -> Option<bool> {
    let mut outcome = Some(true);
    for test in tests {
        match test.decide(values) {
            Some(false) => return Some(false),
            Some(true) => {}
            None => outcome = None,
        }
    }
    outcome
}
