//! The syntax tree of expressions, which rules and SPARQL share.

use super::arg::{Arg, Var};
use spargebra::algebra::Function;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Arg(Arg),
    Call(Op, Vec<Expr>),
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
    Add,
    Subtract,
    Multiply,
    Divide,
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
    ("+", Op::Add, 4),
    ("-", Op::Subtract, 4),
    ("*", Op::Multiply, 5),
    ("/", Op::Divide, 5),
];

pub const PREFIX: [(&str, Op); 3] = [("!", Op::Not), ("+", Op::Plus), ("-", Op::Minus)];

const UNLIMITED: usize = usize::MAX;

/// The functions that only the built-in rule sets may use.
pub const BUILT_IN_FUNCTIONS: &[(&str, Op, usize, usize)] = &[
    ("differentValues", Op::DifferentValues, 2, 2),
    ("inDatatype", Op::InDatatype, 2, 2),
    ("canonical", Op::Canonical, 1, 1),
    ("valueNode", Op::ValueNode, 1, 1),
];

/// The functions of rules, with their fewest and most arguments.
pub const FUNCTIONS: &[(&str, Op, usize, usize)] = &[
    ("IF", Op::If, 3, 3),
    ("COALESCE", Op::Coalesce, 0, UNLIMITED),
    ("BOUND", Op::Bound, 1, 1),
    ("sameTerm", Op::SameTerm, 2, 2),
    ("SKOLEM", Op::Skolem, 1, UNLIMITED),
    ("sameValue", Op::SameValue, 2, 2),
    ("STR", Op::Function(Function::Str), 1, 1),
    ("LANG", Op::Function(Function::Lang), 1, 1),
    ("LANGMATCHES", Op::Function(Function::LangMatches), 2, 2),
    ("DATATYPE", Op::Function(Function::Datatype), 1, 1),
    ("IRI", Op::Function(Function::Iri), 1, 1),
    ("URI", Op::Function(Function::Iri), 1, 1),
    ("ABS", Op::Function(Function::Abs), 1, 1),
    ("CEIL", Op::Function(Function::Ceil), 1, 1),
    ("FLOOR", Op::Function(Function::Floor), 1, 1),
    ("ROUND", Op::Function(Function::Round), 1, 1),
    ("CONCAT", Op::Function(Function::Concat), 0, UNLIMITED),
    ("SUBSTR", Op::Function(Function::SubStr), 2, 3),
    ("STRLEN", Op::Function(Function::StrLen), 1, 1),
    ("REPLACE", Op::Function(Function::Replace), 3, 4),
    ("UCASE", Op::Function(Function::UCase), 1, 1),
    ("LCASE", Op::Function(Function::LCase), 1, 1),
    ("ENCODE_FOR_URI", Op::Function(Function::EncodeForUri), 1, 1),
    ("CONTAINS", Op::Function(Function::Contains), 2, 2),
    ("STRSTARTS", Op::Function(Function::StrStarts), 2, 2),
    ("STRENDS", Op::Function(Function::StrEnds), 2, 2),
    ("STRBEFORE", Op::Function(Function::StrBefore), 2, 2),
    ("STRAFTER", Op::Function(Function::StrAfter), 2, 2),
    ("YEAR", Op::Function(Function::Year), 1, 1),
    ("MONTH", Op::Function(Function::Month), 1, 1),
    ("DAY", Op::Function(Function::Day), 1, 1),
    ("HOURS", Op::Function(Function::Hours), 1, 1),
    ("MINUTES", Op::Function(Function::Minutes), 1, 1),
    ("SECONDS", Op::Function(Function::Seconds), 1, 1),
    ("TIMEZONE", Op::Function(Function::Timezone), 1, 1),
    ("TZ", Op::Function(Function::Tz), 1, 1),
    ("MD5", Op::Function(Function::Md5), 1, 1),
    ("SHA1", Op::Function(Function::Sha1), 1, 1),
    ("SHA256", Op::Function(Function::Sha256), 1, 1),
    ("SHA384", Op::Function(Function::Sha384), 1, 1),
    ("SHA512", Op::Function(Function::Sha512), 1, 1),
    ("STRLANG", Op::Function(Function::StrLang), 2, 2),
    ("STRDT", Op::Function(Function::StrDt), 2, 2),
    ("isIRI", Op::Function(Function::IsIri), 1, 1),
    ("isURI", Op::Function(Function::IsIri), 1, 1),
    ("isBlank", Op::Function(Function::IsBlank), 1, 1),
    ("isLiteral", Op::Function(Function::IsLiteral), 1, 1),
    ("isNumeric", Op::Function(Function::IsNumeric), 1, 1),
    ("REGEX", Op::Function(Function::Regex), 2, 3),
];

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
