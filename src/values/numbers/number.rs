//! The four numeric types, and XPath's arithmetic across them.

use super::decimal::{Decimal, Numeral};
use crate::values::datatypes::{Datatype, IntegerType};
use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Debug)]
pub enum Number {
    /// Of `xsd:integer` or a type derived from it.
    Integer(Decimal),
    Decimal(Decimal),
    Float(f32),
    Double(f64),
}

/// Two numbers as the one type that XPath promotes both to.
enum Promoted<'a> {
    Integers(&'a Decimal, &'a Decimal),
    Decimals(&'a Decimal, &'a Decimal),
    Floats(f32, f32),
    Doubles(f64, f64),
}

/// The numeral of a literal of an integer type, if it is valid.
pub fn integer_numeral(text: &str, kind: IntegerType) -> Option<Numeral<'_>> {
    let numeral = Numeral::of(text)?;
    let is_in_range = kind == IntegerType::Integer || kind.contains(numeral.saturated());
    (is_in_range && !text.contains('.')).then_some(numeral)
}

/// The value of an `xsd:float` or `xsd:double`, if it is valid. Rust's own syntax allows more, such as `inf`.
pub fn parse_float<F: FromStr>(text: &str) -> Option<F> {
    let is_special = matches!(text, "INF" | "+INF" | "-INF" | "NaN");
    let is_numeral = text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    if is_special || is_numeral { text.parse().ok() } else { None }
}

/// An operation gives `None` where XPath raises an error: a division of exact numbers by zero, or an overflow.
impl Number {
    pub fn integer(integer: impl Into<i128>) -> Self {
        Self::Integer(Decimal::from(integer.into()))
    }

    pub fn count(count: usize) -> Self {
        Self::integer(count as u64)
    }

    fn promoted<'a>(&'a self, other: &'a Self) -> Promoted<'a> {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => Promoted::Integers(a, b),
            (Self::Integer(a) | Self::Decimal(a), Self::Integer(b) | Self::Decimal(b)) => {
                Promoted::Decimals(a, b)
            }
            (Self::Double(_), _) | (_, Self::Double(_)) => {
                Promoted::Doubles(self.to_f64(), other.to_f64())
            }
            _ => Promoted::Floats(self.to_f32(), other.to_f32()),
        }
    }

    /// Applies an operator to the promoted numbers. A double has more than twice the bits of a float, so
    /// computing on floats as doubles rounds to the same result.
    #[inline]
    fn combine(
        &self,
        other: &Self,
        exact: impl FnOnce(&Decimal, &Decimal) -> Option<Decimal>,
        floating: impl FnOnce(f64, f64) -> f64,
    ) -> Option<Self> {
        Some(match self.promoted(other) {
            Promoted::Integers(a, b) => Self::Integer(exact(a, b)?),
            Promoted::Decimals(a, b) => Self::Decimal(exact(a, b)?),
            Promoted::Floats(a, b) => Self::Float(floating(a.into(), b.into()) as f32),
            Promoted::Doubles(a, b) => Self::Double(floating(a, b)),
        })
    }

    pub fn plus(&self, other: &Self) -> Option<Self> {
        self.combine(other, Decimal::plus, |a, b| a + b)
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.combine(other, Decimal::minus, |a, b| a - b)
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        self.combine(other, Decimal::times, |a, b| a * b)
    }

    /// Integers divide to a decimal.
    pub fn over(&self, other: &Self) -> Option<Self> {
        match self.combine(other, Decimal::over, |a, b| a / b)? {
            Self::Integer(quotient) => Some(Self::Decimal(quotient)),
            quotient => Some(quotient),
        }
    }

    /// The quotient without its fraction, as an integer.
    pub fn whole_quotient(&self, other: &Self) -> Option<Self> {
        let quotient = self.combine(other, |a, b| a.quotient_at(b, 0), |a, b| a / b)?;
        Some(Self::Integer(quotient.to_decimal()?.truncated()?))
    }

    /// The remainder, which has the sign of the dividend.
    pub fn remainder(&self, other: &Self) -> Option<Self> {
        self.combine(other, |a, b| a.minus(&b.times(&a.quotient_at(b, 0)?)?), |a, b| a % b)
    }

    /// Applies a function that keeps the type.
    fn map(
        &self,
        exact: fn(&Decimal) -> Option<Decimal>,
        floating: fn(f64) -> f64,
    ) -> Option<Self> {
        Some(match self {
            Self::Integer(number) => Self::Integer(exact(number)?),
            Self::Decimal(number) => Self::Decimal(exact(number)?),
            Self::Float(number) => Self::Float(floating((*number).into()) as f32),
            Self::Double(number) => Self::Double(floating(*number)),
        })
    }

    pub fn negated(&self) -> Option<Self> {
        self.map(Decimal::negated, |number| -number)
    }

    pub fn abs(&self) -> Option<Self> {
        self.map(
            |number| if number.is_negative() { number.negated() } else { Some(number.clone()) },
            f64::abs,
        )
    }

    pub fn floor(&self) -> Option<Self> {
        self.map(Decimal::floor, f64::floor)
    }

    pub fn ceiling(&self) -> Option<Self> {
        self.map(Decimal::ceiling, f64::ceil)
    }

    /// To the nearest integer, and a half upwards.
    pub fn rounded(&self) -> Option<Self> {
        self.map(Decimal::rounded, round_half_up)
    }

    /// `None` if one is NaN.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match self.promoted(other) {
            Promoted::Integers(a, b) | Promoted::Decimals(a, b) => Some(a.cmp(b)),
            Promoted::Floats(a, b) => a.partial_cmp(&b),
            Promoted::Doubles(a, b) => a.partial_cmp(&b),
        }
    }

    /// Whether it is neither zero nor NaN.
    pub fn is_true(&self) -> bool {
        self.compare(&Self::integer(0)).is_some_and(Ordering::is_ne)
    }

    /// Its value if it is an integer or a decimal.
    pub fn exact(&self) -> Option<&Decimal> {
        match self {
            Self::Integer(number) | Self::Decimal(number) => Some(number),
            Self::Float(_) | Self::Double(_) => None,
        }
    }

    pub fn to_decimal(&self) -> Option<Decimal> {
        match self {
            Self::Integer(number) | Self::Decimal(number) => Some(number.clone()),
            Self::Float(number) => Decimal::of_float(number),
            Self::Double(number) => Decimal::of_float(number),
        }
    }

    pub fn to_f32(&self) -> f32 {
        match self {
            Self::Integer(number) | Self::Decimal(number) => number.to_f32(),
            Self::Float(number) => *number,
            Self::Double(number) => *number as f32,
        }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Self::Integer(number) | Self::Decimal(number) => number.to_f64(),
            Self::Float(number) => (*number).into(),
            Self::Double(number) => *number,
        }
    }

    pub fn key(&self) -> String {
        let datatype = match self {
            Self::Integer(_) => Datatype::Integer(IntegerType::Integer),
            Self::Decimal(_) => Datatype::Decimal,
            Self::Float(_) => Datatype::Float,
            Self::Double(_) => Datatype::Double,
        };
        datatype.key(self)
    }

    /// As XPath casts it to a string, which has an exponent if the number is very large or small.
    pub fn to_xpath_string(&self) -> String {
        let size = self.to_f64().abs();
        let is_plain = size == 0.0 || !size.is_finite() || (1e-6..1e6).contains(&size);
        let scientific = match self {
            Self::Float(number) if !is_plain => format!("{number:E}"),
            Self::Double(number) if !is_plain => format!("{number:E}"),
            _ => return self.to_string(),
        };
        if scientific.contains('.') { scientific } else { scientific.replace('E', ".0E") }
    }
}

/// Adding a half and rounding down would be wrong just below a half, where the sum is rounded up.
pub fn round_half_up(number: f64) -> f64 {
    let floor = number.floor();
    let rounded = if number - floor >= 0.5 { floor + 1.0 } else { floor };
    rounded.copysign(number)
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) | Self::Decimal(number) => number.fmt(f),
            _ if self.to_f64() == f64::INFINITY => f.write_str("INF"),
            _ if self.to_f64() == f64::NEG_INFINITY => f.write_str("-INF"),
            Self::Float(number) => number.fmt(f),
            Self::Double(number) => number.fmt(f),
        }
    }
}
