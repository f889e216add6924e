//! Evaluates expressions over a row of ids. `None` is SPARQL's error value throughout.

use crate::budget::Budget;
use crate::eval::context::Context;
use crate::syntax::{Expr, Op};
use crate::terms::Terms;
use crate::terms::id::{self, Id, UNBOUND};
use crate::terms::key::Parts;
use crate::terms::vocabulary::xsd_literal;
use crate::values::{Meaning, Number, Operand};
use oxiri::Iri;
use sha2::{Digest, Sha256};
use std::borrow::Cow;
use std::cmp::Ordering;

/// What only a query can answer.
pub trait Host {
    fn exists(&self, pattern: usize, row: &[Id]) -> Option<bool>;
    fn base(&self) -> Option<&Iri<String>>;
    /// The key of the query's one time.
    fn now(&self) -> &str;
    /// The key of a new blank node, or of the one that `label` names within this solution.
    fn blank_node(&self, label: Option<&str>) -> String;
}

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub terms: &'a Terms,
    pub row: &'a [Id],
    pub host: Option<&'a dyn Host>,
    pub budget: &'a Budget,
}

/// A result in whichever form was at hand, so that most never become text or enter the dictionary.
pub enum Value {
    Term(Id),
    Boolean(bool),
    Number(Number),
    Key(String),
}

impl<'a> Scope<'a> {
    /// For a rule.
    pub fn of(cx: Context<'a>, row: &'a [Id]) -> Self {
        Self { terms: cx.terms, row, host: None, budget: cx.budget }
    }

    /// Whether a filter passes.
    pub fn holds(&self, expr: &Expr) -> bool {
        // The commonest filter in rules, which resources settle by their ids.
        if let Expr::Call(Op::NotEqual, operands) = expr
            && let [Expr::Arg(a), Expr::Arg(b)] = operands[..]
            && let [a, b] = [a, b].map(|arg| arg.value(self.row))
            && [a, b].iter().all(|&id| id != UNBOUND && id::is_iri(id))
        {
            return a != b;
        }
        self.truth(expr) == Some(true)
    }

    pub fn term(&self, expr: &Expr) -> Option<Id> {
        Some(match self.value(expr)? {
            Value::Term(id) => id,
            value => self.terms.intern(&self.key(&value)),
        })
    }

    /// Whether the result is this very term.
    pub fn gives(&self, expr: &Expr, id: Id) -> bool {
        self.value(expr).is_some_and(|value| self.same_term(&value, &Value::Term(id)))
    }

    pub fn key<'v>(&'v self, value: &'v Value) -> Cow<'v, str> {
        match value {
            Value::Term(id) => self.terms.key(*id).into(),
            Value::Boolean(value) => xsd_literal(value, "boolean").into(),
            Value::Number(number) => number.key().into(),
            Value::Key(key) => key.into(),
        }
    }

    pub fn operand<'v>(&'v self, value: &'v Value) -> Operand<'v> {
        match value {
            Value::Term(id) => Operand::of(self.terms.parts(*id)),
            Value::Boolean(value) => Operand::Boolean(*value),
            Value::Number(number) => Operand::Number(*number),
            Value::Key(key) => Operand::of(Parts::of(key)),
        }
    }

    fn truth(&self, expr: &Expr) -> Option<bool> {
        match self.value(expr)? {
            Value::Boolean(value) => Some(value),
            value => self.operand(&value).truth(),
        }
    }

    #[inline]
    pub fn value(&self, expr: &Expr) -> Option<Value> {
        match expr {
            Expr::Arg(arg) => {
                Some(arg.value(self.row)).filter(|&id| id != UNBOUND).map(Value::Term)
            }
            Expr::Call(op, operands) => self.call(op, operands),
        }
    }

    fn call(&self, op: &Op, operands: &[Expr]) -> Option<Value> {
        let value = |place: usize| self.value(&operands[place]);
        let ordered = |wanted: fn(Ordering) -> bool| {
            Some(self.operand(&value(0)?).compare(self.operand(&value(1)?))?.is_some_and(wanted))
        };
        let arithmetic = |apply: fn(Number, Number) -> Option<Number>| {
            let (a, b) = (value(0)?, value(1)?);
            match (self.operand(&a).number(), self.operand(&b).number()) {
                (Some(a), Some(b)) => apply(a, b).map(Value::Number),
                _ => self.on_times(op, &a, &b),
            }
        };
        let truth = match op {
            Op::Or => any(operands.iter().map(|operand| self.truth(operand)))?,
            Op::And => {
                !any(operands.iter().map(|operand| self.truth(operand).map(|truth| !truth)))?
            }
            Op::Not => !self.truth(&operands[0])?,
            Op::Equal => self.equals(&value(0)?, &value(1)?)?,
            Op::NotEqual => !self.equals(&value(0)?, &value(1)?)?,
            Op::Less => ordered(Ordering::is_lt)?,
            Op::LessOrEqual => ordered(Ordering::is_le)?,
            Op::Greater => ordered(Ordering::is_gt)?,
            Op::GreaterOrEqual => ordered(Ordering::is_ge)?,
            Op::In => {
                let wanted = value(0);
                any(operands[1..]
                    .iter()
                    .map(|other| self.equals(wanted.as_ref()?, &self.value(other)?)))?
            }
            Op::Bound => value(0).is_some(),
            Op::SameTerm => self.same_term(&value(0)?, &value(1)?),
            Op::Exists(pattern) => self.host?.exists(*pattern, self.row)?,
            Op::SameValue | Op::DifferentValues => {
                let (a, b) = (value(0)?, value(1)?);
                let is_same = if self.same_term(&a, &b) {
                    Some(true)
                } else {
                    self.meaning(&a).value().and_then(|a| Some(a == self.meaning(&b).value()?))
                };
                is_same == Some(*op == Op::SameValue)
            }
            Op::InDatatype => match (self.meaning(&value(0)?), Parts::of(&self.key(&value(1)?))) {
                (meaning, Parts::Iri(datatype)) => meaning.belongs_to(datatype)?,
                _ => return None,
            },
            Op::Add => return arithmetic(Number::plus),
            Op::Subtract => return arithmetic(Number::minus),
            Op::Multiply => return arithmetic(Number::times),
            Op::Divide => return arithmetic(Number::over),
            Op::Plus => return self.operand(&value(0)?).number().map(Value::Number),
            Op::Minus => return self.operand(&value(0)?).number()?.negated().map(Value::Number),
            Op::If => return value(if self.truth(&operands[0])? { 1 } else { 2 }),
            Op::Coalesce => return operands.iter().find_map(|operand| self.value(operand)),
            Op::Function(function) => return self.function(function, operands),
            Op::Skolem => return self.skolem(operands),
            Op::Canonical => match value(0)? {
                Value::Term(id) if !id::is_typed(id) => return None,
                literal => return self.meaning(&literal).value().map(Value::Key),
            },
            Op::ValueNode => {
                return Some(Value::Key(format!("={}", self.meaning(&value(0)?).value()?)));
            }
        };
        Some(Value::Boolean(truth))
    }

    fn meaning(&self, value: &Value) -> Meaning {
        match value {
            Value::Term(id) if !id::is_literal(*id) => Meaning::Unknown,
            _ => Meaning::of(Parts::of(&self.key(value))),
        }
    }

    fn same_term(&self, a: &Value, b: &Value) -> bool {
        match (a, b) {
            (Value::Term(a), Value::Term(b)) => a == b,
            _ => self.key(a) == self.key(b),
        }
    }

    fn equals(&self, a: &Value, b: &Value) -> Option<bool> {
        match (a, b) {
            (&Value::Term(a), &Value::Term(b)) if !id::is_literal(a) || !id::is_literal(b) => {
                Some(a == b)
            }
            _ => self.operand(a).equals(self.operand(b)),
        }
    }

    /// The label is a hash of the terms, so it is the same in every run and on every server.
    fn skolem(&self, operands: &[Expr]) -> Option<Value> {
        let mut hasher = Sha256::new();
        for operand in operands {
            let value = self.value(operand)?;
            let key = self.key(&value);
            hasher.update((key.len() as u64).to_le_bytes());
            hasher.update(key.as_bytes());
        }
        let hash = u128::from_be_bytes(*hasher.finalize().first_chunk()?);
        Some(Value::Key(format!("_:sk{hash:032x}")))
    }
}

/// SPARQL's `||`: true if any is, and otherwise an error if any is one.
fn any(truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(false);
    for truth in truths {
        match truth {
            Some(true) => return truth,
            Some(false) => {}
            None => result = None,
        }
    }
    result
}
