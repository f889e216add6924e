//! Evaluates expressions over a row of ids, for rules and SPARQL alike. `None` is SPARQL's error throughout.

use crate::budget::{Budget, Charge, Purpose};
use crate::eval::context::Context;
use crate::syntax::{Expr, Op};
use crate::terms::Terms;
use crate::terms::id::{self, Id, UNBOUND};
use crate::terms::key::Parts;
use crate::values::{
    Environment, Function, Meaning, Operand, QueryEnvironment, TermFunction, Value,
};
use sha2::{Digest, Sha256};
use smallvec::SmallVec;
use std::cmp::Ordering;

/// A term of up to this many bytes costs about as much as the row or the fact that has it.
const SHORT_TERM: usize = 256;

/// The query that an expression is part of.
pub trait Host: QueryEnvironment {
    fn exists(&self, pattern: usize, row: &[Id]) -> Option<bool>;
}

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub terms: &'a Terms,
    pub row: &'a [Id],
    pub host: Option<&'a dyn Host>,
    pub budget: &'a Budget,
}

/// A term of the row keeps its id, which settles many questions without a look at the dictionary.
pub enum Evaluated<'a> {
    Stored(Id),
    Computed(Operand<'static>),
    /// The key of a long term, which is on the account for as long as it is needed.
    Long(Box<(String, Charge<'a>)>),
}

impl<'a> Scope<'a> {
    /// For a rule.
    pub fn of(cx: Context<'a>, row: &'a [Id]) -> Self {
        Self { terms: cx.terms, row, host: None, budget: cx.budget }
    }

    pub fn environment(&self) -> Environment<'a> {
        Environment {
            budget: self.budget,
            query: self.host.map(|host| host as &dyn QueryEnvironment),
        }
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
        match self.evaluate(expr)? {
            Evaluated::Stored(id) => Some(id),
            Evaluated::Computed(operand) => self.make_up(&operand.key()),
            Evaluated::Long(long) => {
                let (key, charge) = *long;
                drop(charge);
                self.make_up(&key)
            }
        }
    }

    /// The id of a computed term. A new one is taken from an account.
    pub fn make_up(&self, key: &str) -> Option<Id> {
        let account = if self.host.is_none() && key.len() <= SHORT_TERM {
            self.budget.account(Purpose::Facts)
        } else {
            self.environment().account()
        };
        self.terms.make_up(key, account).ok()
    }

    /// The key of a term. Expressions read terms only through this, so that long ones count as more work.
    #[inline]
    fn read(&self, id: Id) -> &'a str {
        let key = self.terms.key(id);
        if key.len() > SHORT_TERM {
            // The budget keeps a failure, and the next call meets it.
            let _ = self.budget.work(key.len());
        }
        key
    }

    /// Whether the result is this very term.
    pub fn gives(&self, expr: &Expr, id: Id) -> bool {
        self.evaluate(expr).is_some_and(|result| self.same_term(&result, &Evaluated::Stored(id)))
    }

    #[inline]
    pub fn evaluate(&self, expr: &Expr) -> Option<Evaluated<'a>> {
        match expr {
            Expr::Arg(arg) if arg.is_bound(self.row) => {
                Some(Evaluated::Stored(arg.value(self.row)))
            }
            Expr::Arg(_) => None,
            Expr::Call(op, operands) => self.call(op, operands),
        }
    }

    fn value<'v>(&'v self, result: &'v Evaluated<'_>) -> Value<'v> {
        match result {
            Evaluated::Stored(id) => Value::of(Parts::of(self.read(*id))),
            Evaluated::Long(long) => Value::of(Parts::of(&long.0)),
            Evaluated::Computed(operand) => operand.value(),
        }
    }

    fn key<'v>(&'v self, result: &'v Evaluated<'_>) -> std::borrow::Cow<'v, str> {
        match result {
            Evaluated::Stored(id) => self.read(*id).into(),
            Evaluated::Long(long) => long.0.as_str().into(),
            Evaluated::Computed(operand) => operand.key(),
        }
    }

    fn truth(&self, expr: &Expr) -> Option<bool> {
        match self.evaluate(expr)? {
            Evaluated::Computed(Operand::Boolean(value)) => Some(value),
            result => self.value(&result).truth(),
        }
    }

    fn call(&self, op: &Op, operands: &[Expr]) -> Option<Evaluated<'a>> {
        self.budget.work(operands.len() * size_of::<Id>()).ok()?;
        let operand = |place: usize| self.evaluate(&operands[place]);
        let computed = match op {
            Op::If => return operand(if self.truth(&operands[0])? { 1 } else { 2 }),
            Op::Coalesce => return operands.iter().find_map(|operand| self.evaluate(operand)),
            Op::Arithmetic(operator) => {
                operator.apply(&self.value(&operand(0)?), &self.value(&operand(1)?))?
            }
            Op::Plus => Operand::Number(self.value(&operand(0)?).into_number()?),
            Op::Minus => self.value(&operand(0)?).negated()?,
            Op::Function(function) => self.function(*function, operands)?,
            Op::Skolem => self.skolem(operands)?,
            Op::Canonical => match operand(0)? {
                Evaluated::Stored(id) if !id::is_typed(id) => return None,
                literal => Operand::made(self.meaning(&literal).value()?),
            },
            Op::ValueNode => Operand::made(format!("={}", self.meaning(&operand(0)?).value()?)),
            _ => Operand::Boolean(self.test(op, operands)?),
        };
        match computed {
            Operand::Term(key) if key.len() > SHORT_TERM => self.hold(key.into_owned()),
            computed => Some(Evaluated::Computed(computed)),
        }
    }

    #[cold]
    fn hold(&self, key: String) -> Option<Evaluated<'a>> {
        self.budget.work(key.len()).ok()?;
        let mut charge = self.environment().account().charge();
        charge.add(key.len()).ok()?;
        Some(Evaluated::Long(Box::new((key, charge))))
    }

    /// For the operators whose result is true or false.
    fn test(&self, op: &Op, operands: &[Expr]) -> Option<bool> {
        let operand = |place: usize| self.evaluate(&operands[place]);
        let is_ordered = |wanted: fn(Ordering) -> bool| {
            self.value(&operand(0)?).is_ordered(&self.value(&operand(1)?), wanted)
        };
        match op {
            Op::Or => any(operands.iter().map(|operand| self.truth(operand))),
            Op::And => Some(!any(operands.iter().map(|operand| Some(!self.truth(operand)?)))?),
            Op::Not => Some(!self.truth(&operands[0])?),
            Op::Equal => self.equals(&operand(0)?, &operand(1)?),
            Op::NotEqual => Some(!self.equals(&operand(0)?, &operand(1)?)?),
            Op::Less => is_ordered(Ordering::is_lt),
            Op::LessOrEqual => is_ordered(Ordering::is_le),
            Op::Greater => is_ordered(Ordering::is_gt),
            Op::GreaterOrEqual => is_ordered(Ordering::is_ge),
            Op::In => {
                let wanted = operand(0);
                let wanted_bytes =
                    if let Some(Evaluated::Long(long)) = &wanted { long.0.len() } else { 0 };
                any(operands[1..].iter().map(|other| {
                    self.budget.work(wanted_bytes).ok()?;
                    self.equals(wanted.as_ref()?, &self.evaluate(other)?)
                }))
            }
            Op::Bound => Some(operand(0).is_some()),
            Op::SameTerm => Some(self.same_term(&operand(0)?, &operand(1)?)),
            Op::Exists(pattern) => self.host?.exists(*pattern, self.row),
            Op::SameValue => Some(self.same_value(&operand(0)?, &operand(1)?) == Some(true)),
            Op::DifferentValues => Some(self.same_value(&operand(0)?, &operand(1)?) == Some(false)),
            Op::InDatatype => {
                let Parts::Iri(datatype) = self.terms.parts(self.term(&operands[1])?) else {
                    return None;
                };
                self.meaning(&operand(0)?).belongs_to(datatype)
            }
            _ => None,
        }
    }

    fn function(&self, function: Function, operands: &[Expr]) -> Option<Operand<'static>> {
        let mut arguments = SmallVec::<[Operand<'_>; 3]>::new();
        let mut charges = Vec::new();
        for operand in operands {
            arguments.push(match (self.evaluate(operand)?, function) {
                (Evaluated::Stored(id), Function::Term(TermFunction::IsIri)) => {
                    return Some(Operand::Boolean(id::is_iri(id)));
                }
                (Evaluated::Stored(id), Function::Term(TermFunction::IsLiteral)) => {
                    return Some(Operand::Boolean(id::is_literal(id)));
                }
                (Evaluated::Stored(id), _) => Operand::Term(self.read(id).into()),
                (Evaluated::Long(long), _) => {
                    let (key, charge) = *long;
                    charges.push(charge);
                    Operand::made(key)
                }
                (Evaluated::Computed(operand), _) => operand,
            });
        }
        function.call(&arguments, self.environment())
    }

    fn meaning(&self, result: &Evaluated<'_>) -> Meaning {
        match result {
            Evaluated::Stored(id) if !id::is_literal(*id) => Meaning::Unknown,
            _ => Meaning::of(Parts::of(&self.key(result))),
        }
    }

    /// Whether OWL takes them for one value, if that is known.
    fn same_value(&self, a: &Evaluated<'_>, b: &Evaluated<'_>) -> Option<bool> {
        if self.same_term(a, b) {
            return Some(true);
        }
        Some(self.meaning(a).value()? == self.meaning(b).value()?)
    }

    fn same_term(&self, a: &Evaluated<'_>, b: &Evaluated<'_>) -> bool {
        match (a, b) {
            (Evaluated::Stored(a), Evaluated::Stored(b)) => a == b,
            _ => self.key(a) == self.key(b),
        }
    }

    fn equals(&self, a: &Evaluated<'_>, b: &Evaluated<'_>) -> Option<bool> {
        match (a, b) {
            (&Evaluated::Stored(a), &Evaluated::Stored(b))
                if !id::is_literal(a) || !id::is_literal(b) =>
            {
                Some(a == b)
            }
            _ => self.value(a).equals(&self.value(b)),
        }
    }

    /// The label is a hash of the terms, so it is the same in every run and on every server.
    fn skolem(&self, operands: &[Expr]) -> Option<Operand<'static>> {
        let mut hasher = Sha256::new();
        for operand in operands {
            let result = self.evaluate(operand)?;
            let key = self.key(&result);
            self.budget.flow().ok()?;
            hasher.update((key.len() as u64).to_le_bytes());
            hasher.update(key.as_bytes());
        }
        let hash = u128::from_be_bytes(*hasher.finalize().first_chunk()?);
        Some(Operand::made(format!("_:sk{hash:032x}")))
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
