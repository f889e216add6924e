//! The syntax tree of expressions, which rules and SPARQL share.

use super::arg::{Arg, Var};
use crate::values::{AggregateFunction, Arithmetic, Function, UNLIMITED};

/// The leaves of a query's expressions are `Node`s until its terms are looked up.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr<Leaf = Arg> {
    Arg(Leaf),
    Call(Op, Vec<Expr<Leaf>>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Or,
    And,
    Not,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Arithmetic(Arithmetic),
    Plus,
    Minus,
    /// The first operand is among the others.
    In,
    If,
    Coalesce,
    Bound,
    SameTerm,
    Function(Function),
    /// A blank node that depends on the operands alone.
    Skolem,
    /// A query's `EXISTS` pattern, by number.
    Exists(usize),
    /// The same term, or two literals with one value.
    SameValue,
    /// Two literals whose values are known to differ.
    DifferentValues,
    /// Whether a literal's value belongs to a datatype; an error if that is not known.
    InDatatype,
    /// The canonical literal with a typed literal's value.
    Canonical,
    /// The node that stands for a literal's value, whatever its spelling.
    ValueNode,
}

/// Binary operators and their precedence; of two that start alike, the longer comes first.
pub const INFIX: [(&str, Op, u8); 12] = [
    ("||", Op::Or, 1),
    ("&&", Op::And, 2),
    ("=", Op::Equal, 3),
    ("!=", Op::NotEqual, 3),
    ("<=", Op::LessOrEqual, 3),
    ("<", Op::Less, 3),
    (">=", Op::GreaterOrEqual, 3),
    (">", Op::Greater, 3),
    ("+", Op::Arithmetic(Arithmetic::Add), 4),
    ("-", Op::Arithmetic(Arithmetic::Subtract), 4),
    ("*", Op::Arithmetic(Arithmetic::Multiply), 5),
    ("/", Op::Arithmetic(Arithmetic::Divide), 5),
];

pub const PREFIX: [(&str, Op); 3] = [("!", Op::Not), ("+", Op::Plus), ("-", Op::Minus)];

/// Rules have the first `RULE_AGGREGATES`, whose results do not depend on the order of the rows.
pub const AGGREGATES: [(&str, AggregateFunction); 7] = [
    ("COUNT", AggregateFunction::Count),
    ("SUM", AggregateFunction::Sum),
    ("AVG", AggregateFunction::Avg),
    ("MIN", AggregateFunction::Min),
    ("MAX", AggregateFunction::Max),
    ("SAMPLE", AggregateFunction::Sample),
    ("GROUP_CONCAT", AggregateFunction::Concat(String::new())),
];

pub const RULE_AGGREGATES: usize = 5;

/// An operator that is written as a function, with its fewest and most arguments.
pub type NamedOp = (&'static str, Op, usize, usize);

pub const SPARQL_OPS: &[NamedOp] = &[
    ("IF", Op::If, 3, 3),
    ("COALESCE", Op::Coalesce, 0, UNLIMITED),
    ("BOUND", Op::Bound, 1, 1),
    ("sameTerm", Op::SameTerm, 2, 2),
];

/// What rules have besides SPARQL's.
pub const RULE_OPS: &[NamedOp] =
    &[("SKOLEM", Op::Skolem, 1, UNLIMITED), ("sameValue", Op::SameValue, 2, 2)];

/// What only the built-in rule sets may use.
pub const BUILT_IN_OPS: &[NamedOp] = &[
    ("differentValues", Op::DifferentValues, 2, 2),
    ("inDatatype", Op::InDatatype, 2, 2),
    ("canonical", Op::Canonical, 1, 1),
    ("valueNode", Op::ValueNode, 1, 1),
];

impl Op {
    /// Its name, if it is in one of the lists above.
    pub fn name(&self) -> Option<&'static str> {
        let mut all = SPARQL_OPS.iter().chain(RULE_OPS).chain(BUILT_IN_OPS);
        all.find(|(_, op, ..)| op == self).map(|(name, ..)| *name)
    }
}

impl Expr {
    /// Visits the expression and all within it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        if let Self::Call(_, operands) = self {
            operands.iter().for_each(|operand| operand.walk(visit));
        }
    }

    pub fn vars(&self) -> Vec<Var> {
        let mut vars = Vec::new();
        self.walk(&mut |expr| {
            if let Self::Arg(Arg::Var(var)) = expr {
                vars.push(*var);
            }
        });
        vars
    }

    pub fn map(&self, f: &impl Fn(Var) -> Arg) -> Self {
        match self {
            Self::Arg(arg) => Self::Arg(arg.var().map_or(*arg, f)),
            Self::Call(op, operands) => {
                Self::Call(op.clone(), operands.iter().map(|operand| operand.map(f)).collect())
            }
        }
    }
}
