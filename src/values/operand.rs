//! Literals as SPARQL's operators see them: comparison, and the order of `ORDER BY`.

use super::meaning::integer_range;
use super::number::Number;
use crate::terms::key::Parts;
use crate::terms::vocabulary::XSD;
use oxsdatatypes::{Boolean, Date, DateTime, Decimal, Duration, Time};
use std::cmp::Ordering;

#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Number(Number),
    Boolean(bool),
    String(&'a str),
    DateTime(DateTime),
    Date(Date),
    Time(Time),
    Duration(Duration),
    /// A resource, a tagged string, or a literal that is ill-typed or of another datatype.
    Other(Parts<'a>),
}

impl<'a> Operand<'a> {
    pub fn of(term: Parts<'a>) -> Self {
        let parse = |text: &str, name: &str| {
            Some(match name {
                "double" => Self::Number(Number::Double(text.parse().ok()?)),
                "float" => Self::Number(Number::Float(text.parse().ok()?)),
                "decimal" => Self::Number(Number::Decimal(text.parse().ok()?)),
                "boolean" => Self::Boolean(text.parse::<Boolean>().ok()?.into()),
                "dateTime" | "dateTimeStamp" => Self::DateTime(text.parse().ok()?),
                "date" => Self::Date(text.parse().ok()?),
                "time" => Self::Time(text.parse().ok()?),
                "duration" | "dayTimeDuration" | "yearMonthDuration" => {
                    Self::Duration(text.parse().ok()?)
                }
                _ => {
                    let (low, high) = integer_range(name)?;
                    let number =
                        text.parse::<i128>().ok().filter(|number| (low..=high).contains(number))?;
                    Self::Number(Number::Integer(number))
                }
            })
        };
        match term {
            Parts::String(text) => Self::String(text),
            Parts::Typed(text, datatype) => datatype
                .strip_prefix(XSD)
                .and_then(|name| parse(text, name))
                .unwrap_or(Self::Other(term)),
            _ => Self::Other(term),
        }
    }

    pub fn number(self) -> Option<Number> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    /// The effective boolean value.
    pub fn truth(self) -> Option<bool> {
        match self {
            Self::Boolean(value) => Some(value),
            Self::Number(number) => {
                Some(number.compare(Number::count(0)).is_some_and(Ordering::is_ne))
            }
            Self::String(text) | Self::Other(Parts::Tagged(text, _)) => Some(!text.is_empty()),
            Self::Other(Parts::Typed(_, datatype)) => {
                let name = datatype.strip_prefix(XSD)?;
                (matches!(name, "boolean" | "double" | "float" | "decimal")
                    || integer_range(name).is_some())
                .then_some(false)
            }
            _ => None,
        }
    }

    /// `None` is an error, and `Some(None)` is a comparison with NaN, which is just false.
    pub fn compare(self, other: Self) -> Option<Option<Ordering>> {
        Some(Some(match (self, other) {
            (Self::Number(a), Self::Number(b)) => return Some(a.compare(b)),
            (Self::Boolean(a), Self::Boolean(b)) => a.cmp(&b),
            (Self::String(a), Self::String(b)) => a.cmp(b),
            (Self::DateTime(a), Self::DateTime(b)) => a.partial_cmp(&b)?,
            (Self::Date(a), Self::Date(b)) => a.partial_cmp(&b)?,
            (Self::Time(a), Self::Time(b)) => a.partial_cmp(&b)?,
            (Self::Duration(a), Self::Duration(b)) => a.partial_cmp(&b)?,
            (Self::Other(Parts::Tagged(a, tag)), Self::Other(Parts::Tagged(b, same)))
                if tag == same =>
            {
                a.cmp(b)
            }
            _ => return None,
        }))
    }

    /// An error if either is a literal whose value is not known, unless they are the same term.
    pub fn equals(self, other: Self) -> Option<bool> {
        let is_opaque = |operand| matches!(operand, Self::Other(Parts::Typed(..)));
        let is_plainly_apart = |operand| {
            matches!(operand, Self::Other(Parts::Iri(_) | Parts::Blank(_) | Parts::Tagged(..)))
        };
        match (self, other) {
            (Self::Other(a), Self::Other(b)) if a == b => Some(true),
            _ if is_plainly_apart(self) || is_plainly_apart(other) => Some(false),
            _ if is_opaque(self) || is_opaque(other) => None,
            (Self::Duration(a), Self::Duration(b)) => Some(a == b),
            _ if std::mem::discriminant(&self) != std::mem::discriminant(&other) => Some(false),
            _ => Some(self.compare(other)? == Some(Ordering::Equal)),
        }
    }
}

/// A total order of terms that agrees with `<` wherever that is defined.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum SortKey<'a> {
    Unbound,
    Blank(&'a str),
    Iri(&'a str),
    /// The bits of the nearest double, made to sort as integers, then the exact value.
    Number(i64, Option<Decimal>, &'a str),
    Boolean(bool, &'a str),
    /// Times and durations: the kind, then seconds.
    Temporal(u8, Option<Decimal>, &'a str),
    Text(&'a str, &'a str),
}

impl<'a> SortKey<'a> {
    /// The order without its last tie-break, so that a further sort key can decide between equal values.
    pub fn cmp_values(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Number(a, exact, _), Self::Number(b, other, _)) => (a, exact).cmp(&(b, other)),
            (Self::Temporal(a, time, _), Self::Temporal(b, other, _)) => (a, time).cmp(&(b, other)),
            _ => self.cmp(other),
        }
    }

    /// Ties are broken by the key, so that no two terms are equal.
    pub fn of(key: &'a str) -> Self {
        let since_1970 = |time: Option<DateTime>| {
            Some(time?.checked_sub("1970-01-01T00:00:00Z".parse::<DateTime>().ok()?)?.as_seconds())
        };
        match Operand::of(Parts::of(key)) {
            Operand::Other(Parts::Blank(label)) => Self::Blank(label),
            Operand::Other(Parts::Iri(iri)) => Self::Iri(iri),
            Operand::Number(number) => {
                let bits = f64::from(number.double()).to_bits() as i64;
                Self::Number(bits ^ ((bits >> 63) as u64 >> 1) as i64, number.decimal(), key)
            }
            Operand::Boolean(value) => Self::Boolean(value, key),
            Operand::DateTime(time) => Self::Temporal(0, since_1970(Some(time)), key),
            Operand::Date(date) => Self::Temporal(1, since_1970(date.try_into().ok()), key),
            Operand::Time(time) => Self::Temporal(
                2,
                "00:00:00Z"
                    .parse::<Time>()
                    .ok()
                    .and_then(|zero| time.checked_sub(zero))
                    .map(|span| span.as_seconds()),
                key,
            ),
            Operand::Duration(span) => Self::Temporal(
                3,
                since_1970(
                    "1970-01-01T00:00:00Z"
                        .parse::<DateTime>()
                        .ok()
                        .and_then(|start| start.checked_add_duration(span)),
                ),
                key,
            ),
            Operand::String(text)
            | Operand::Other(
                Parts::String(text) | Parts::Tagged(text, _) | Parts::Typed(text, _),
            ) => Self::Text(text, key),
        }
    }
}
