//! From `spargebra`'s expressions and aggregates to the engine's.

use super::translate::{Translator, Vars};
use crate::error::{Error, Result};
use crate::sparql::warnings::UNKNOWN_FUNCTION;
use crate::syntax::{Aggregate, Arg, Expr, Op, restored};
use crate::values::{AggregateFunction, Arithmetic, Function};
use spargebra::algebra::{AggregateExpression, AggregateFunction as Written, Expression};

impl Translator<'_> {
    /// `visible` are the variables that the solution under test may bind.
    pub fn expression(&mut self, expression: &Expression, visible: &Vars) -> Result<Expr> {
        use Expression as E;
        let (op, operands): (Op, Vec<&Expression>) = match expression {
            E::NamedNode(iri) => return Ok(Expr::Arg(Arg::Const(self.constant(iri)))),
            E::Literal(literal) => return Ok(Expr::Arg(Arg::Const(self.constant(literal)))),
            E::Variable(variable) => return Ok(Expr::Arg(Arg::Var(self.variable(variable)))),
            E::Bound(variable) => {
                return Ok(Expr::Call(
                    Op::Bound,
                    vec![Expr::Arg(Arg::Var(self.variable(variable)))],
                ));
            }
            E::Exists(pattern) => {
                let outer = self.given.clone();
                self.given.extend(visible);
                let part = self.pattern(pattern)?;
                self.given = outer;
                self.exists.push((part.operator, part.mentioned));
                (Op::Exists(self.exists.len() - 1), Vec::new())
            }
            E::Or(..) => (Op::Or, run_of(expression)),
            E::And(..) => (Op::And, run_of(expression)),
            E::Equal(a, b) => (Op::Equal, vec![a, b]),
            E::SameTerm(a, b) => (Op::SameTerm, vec![a, b]),
            E::Greater(a, b) => (Op::Greater, vec![a, b]),
            E::GreaterOrEqual(a, b) => (Op::GreaterOrEqual, vec![a, b]),
            E::Less(a, b) => (Op::Less, vec![a, b]),
            E::LessOrEqual(a, b) => (Op::LessOrEqual, vec![a, b]),
            E::Add(a, b) => (Op::Arithmetic(Arithmetic::Add), vec![a, b]),
            E::Subtract(a, b) => (Op::Arithmetic(Arithmetic::Subtract), vec![a, b]),
            E::Multiply(a, b) => (Op::Arithmetic(Arithmetic::Multiply), vec![a, b]),
            E::Divide(a, b) => (Op::Arithmetic(Arithmetic::Divide), vec![a, b]),
            E::UnaryPlus(a) => (Op::Plus, vec![a]),
            E::UnaryMinus(a) => (Op::Minus, vec![a]),
            E::Not(a) => (Op::Not, vec![a]),
            E::In(a, others) => (Op::In, [&**a].into_iter().chain(others).collect()),
            E::If(a, b, c) => (Op::If, vec![a, b, c]),
            E::Coalesce(all) => (Op::Coalesce, all.iter().collect()),
            E::FunctionCall(function, all) => {
                let written = restored(function, all.len())?;
                let function = function_of(&written);
                if function == Function::Unknown {
                    self.warnings.note(UNKNOWN_FUNCTION, written);
                }
                (Op::Function(function), all.iter().collect())
            }
        };
        self.count_parts(1)?;
        let parts = self.parts;
        let operand = |operand| {
            // Operands run one after another, so only the deepest counts.
            self.parts = parts;
            self.expression(operand, visible)
        };
        Ok(Expr::Call(op, operands.into_iter().map(operand).collect::<Result<_>>()?))
    }

    pub fn aggregate(
        &mut self,
        aggregate: &AggregateExpression,
        visible: &Vars,
    ) -> Result<Aggregate> {
        let (name, expr, distinct) = match aggregate {
            AggregateExpression::CountSolutions { distinct } => {
                return Ok(Aggregate {
                    function: AggregateFunction::Count,
                    distinct: *distinct,
                    expr: None,
                });
            }
            AggregateExpression::FunctionCall { name, expr, distinct } => (name, expr, *distinct),
        };
        let function = match name {
            Written::Count => AggregateFunction::Count,
            Written::Sum => AggregateFunction::Sum,
            Written::Avg => AggregateFunction::Avg,
            Written::Min => AggregateFunction::Min,
            Written::Max => AggregateFunction::Max,
            Written::Sample => AggregateFunction::Sample,
            Written::GroupConcat { separator } => {
                AggregateFunction::Concat(separator.clone().unwrap_or_else(|| " ".into()))
            }
            Written::Custom(iri) => {
                return Err(Error::input(format!("the aggregate {iri} is not supported")));
            }
        };
        Ok(Aggregate { function, distinct, expr: Some(self.expression(expr, visible)?) })
    }
}

/// The operands of a run of `||`, or of `&&`.
fn run_of(first: &Expression) -> Vec<&Expression> {
    let (mut operands, mut pending) = (Vec::new(), vec![first]);
    while let Some(next) = pending.pop() {
        match (first, next) {
            (Expression::Or(..), Expression::Or(a, b))
            | (Expression::And(..), Expression::And(a, b)) => pending.extend([&**b, a]),
            _ => operands.push(next),
        }
    }
    operands
}

fn function_of(written: &spargebra::algebra::Function) -> Function {
    let known = match written {
        spargebra::algebra::Function::Custom(iri) => Function::of_iri(iri.as_str()),
        built_in => Function::named(&built_in.to_string()),
    };
    known.unwrap_or(Function::Unknown)
}
