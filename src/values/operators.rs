//! SPARQL's operators on values. `None` is SPARQL's error throughout.

use super::numbers::Number;
use super::operand::Operand;
use super::value::{Value, canonical_opaque};
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Value<'_> {
    /// Whether the two are in an order that `wanted` accepts. NaN is in no order with anything.
    pub fn is_ordered(&self, other: &Self, wanted: fn(Ordering) -> bool) -> Option<bool> {
        let order = match (self, other) {
            (Self::Number(a), Self::Number(b)) => return Some(a.compare(b).is_some_and(wanted)),
            (Self::Boolean(a), Self::Boolean(b)) => a.cmp(b),
            (Self::String(a), Self::String(b)) => a.cmp(b),
            (Self::Tagged(a, tag), Self::Tagged(b, other_tag)) if tag == other_tag => a.cmp(b),
            (Self::Moment(a), Self::Moment(b)) => a.compare(*b)?,
            (Self::Duration(a), Self::Duration(b)) => a.compare(*b)?,
            _ => return None,
        };
        Some(wanted(order))
    }

    /// An error if one is a literal whose value is not known, unless they are the same term.
    pub fn equals(&self, other: &Self) -> Option<bool> {
        match (self, other) {
            (Self::Iri(a), Self::Iri(b))
            | (Self::Blank(a), Self::Blank(b))
            | (Self::String(a), Self::String(b)) => Some(a == b),
            (Self::Tagged(a, tag), Self::Tagged(b, other_tag)) => {
                Some(a == b && tag.eq_ignore_ascii_case(other_tag))
            }
            (Self::Number(a), Self::Number(b)) => Some(a.compare(b) == Some(Ordering::Equal)),
            (Self::Boolean(a), Self::Boolean(b)) => Some(a == b),
            (Self::Moment(a), Self::Moment(b)) if a.kind == b.kind => Some(a.compare(*b)?.is_eq()),
            (Self::Duration(a), Self::Duration(b)) => Some(a.is_same_as(*b)),
            (Self::Opaque(a, datatype), Self::Opaque(b, other_type)) if datatype == other_type => {
                Some(canonical_opaque(a, *datatype) == canonical_opaque(b, *datatype))
            }
            (Self::Invalid(a, datatype, _), Self::Invalid(b, other_type, _))
                if a == b && datatype == other_type =>
            {
                Some(true)
            }
            (Self::Unknown(a, datatype), Self::Unknown(b, other_type))
                if a == b && datatype == other_type =>
            {
                Some(true)
            }
            // No typed literal is one of these, whatever its value.
            (Self::Iri(_) | Self::Blank(_) | Self::Tagged(..), _)
            | (_, Self::Iri(_) | Self::Blank(_) | Self::Tagged(..)) => Some(false),
            (Self::Invalid(..) | Self::Unknown(..), _)
            | (_, Self::Invalid(..) | Self::Unknown(..)) => None,
            _ => Some(false),
        }
    }

    pub fn negated(&self) -> Option<Operand<'static>> {
        match self {
            Self::Number(number) => number.negated().map(Operand::Number),
            Self::Duration(duration) => Some(Operand::made(duration.negated().key())),
            _ => None,
        }
    }
}

impl Arithmetic {
    pub fn apply(self, a: &Value<'_>, b: &Value<'_>) -> Option<Operand<'static>> {
        use Value::{Duration, Moment, Number as Numeric};
        let key = match (self, a, b) {
            (_, Numeric(a), Numeric(b)) => return self.on_numbers(a, b).map(Operand::Number),
            (Self::Add, Moment(moment), Duration(duration))
            | (Self::Add, Duration(duration), Moment(moment)) => moment.plus(*duration)?.key(),
            (Self::Subtract, Moment(moment), Duration(duration)) => {
                moment.plus(duration.negated())?.key()
            }
            (Self::Subtract, Moment(a), Moment(b)) => a.since(*b)?.key(),
            (Self::Add, Duration(a), Duration(b)) => a.plus(*b)?.key(),
            (Self::Subtract, Duration(a), Duration(b)) => a.plus(b.negated())?.key(),
            (Self::Multiply, Duration(duration), Numeric(factor))
            | (Self::Multiply, Numeric(factor), Duration(duration)) => {
                duration.with_length(&duration.length()?.times(&factor.to_decimal()?)?)?.key()
            }
            (Self::Divide, Duration(duration), Numeric(divisor)) => {
                duration.with_length(&duration.length()?.over(&divisor.to_decimal()?)?)?.key()
            }
            (Self::Divide, Duration(a), Duration(b)) if a.kind == b.kind => {
                return Some(Operand::Number(Number::Decimal(a.length()?.over(&b.length()?)?)));
            }
            _ => return None,
        };
        Some(Operand::made(key))
    }

    fn on_numbers(self, a: &Number, b: &Number) -> Option<Number> {
        match self {
            Self::Add => a.plus(b),
            Self::Subtract => a.minus(b),
            Self::Multiply => a.times(b),
            Self::Divide => a.over(b),
        }
    }
}
