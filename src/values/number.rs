//! SPARQL's arithmetic. Integers have 128 bits, and decimals 20 digits before the point and 18 after.

use crate::terms::vocabulary::xsd_literal;
use oxsdatatypes::{Decimal, Double, Float};
use std::cmp::Ordering;

/// A decimal is a count of units, of which this many make 1.
const ONE: i128 = 10_i128.pow(PLACES);
const PLACES: u32 = 18;

#[derive(Clone, Copy, Debug)]
pub enum Number {
    Integer(i128),
    Decimal(Decimal),
    Float(Float),
    Double(Double),
}

/// Applies an operator after SPARQL's type promotion, with a function each for integers and units.
macro_rules! arithmetic {
    ($name:ident, $integers:expr, $units:expr, $floats:tt) => {
        pub fn $name(self, other: Self) -> Option<Self> {
            Some(match self.promote(other) {
                (Self::Integer(a), Self::Integer(b)) => Self::Integer($integers(a, b)?),
                (Self::Decimal(a), Self::Decimal(b)) => {
                    let [a, b] = [a, b].map(|decimal| i128::from_be_bytes(decimal.to_be_bytes()));
                    Self::Decimal(Decimal::from_be_bytes($units(a, b)?.to_be_bytes()))
                }
                (Self::Float(a), Self::Float(b)) => Self::Float(a $floats b),
                (a, b) => Self::Double(a.double() $floats b.double()),
            })
        }
    };
}

/// This and `quotient` cut their result off at the last place, where the library's fail.
fn product(a: i128, b: i128) -> Option<i128> {
    let fraction = a % ONE;
    let of_fraction = fraction.checked_mul(b / ONE)?.checked_add(fraction * (b % ONE) / ONE)?;
    (a / ONE).checked_mul(b)?.checked_add(of_fraction)
}

fn quotient(a: i128, b: i128) -> Option<i128> {
    let (mut digits, mut rest) = (a.checked_div(b)?, a.checked_rem(b)?);
    for _ in 0..PLACES {
        rest = rest.checked_mul(10)?;
        (digits, rest) = (digits.checked_mul(10)?.checked_add(rest / b)?, rest % b);
    }
    Some(digits)
}

impl Number {
    arithmetic!(plus, i128::checked_add, i128::checked_add, +);
    arithmetic!(minus, i128::checked_sub, i128::checked_sub, -);
    arithmetic!(times, i128::checked_mul, product, *);
    arithmetic!(divided, i128::checked_div, quotient, /);

    pub fn count(count: usize) -> Self {
        Self::Integer(count as i128)
    }

    /// Integers divide to a decimal.
    pub fn over(self, other: Self) -> Option<Self> {
        self.divided(match other {
            Self::Integer(_) => Self::Decimal(other.decimal()?),
            _ => other,
        })
    }

    pub fn negated(self) -> Option<Self> {
        self.times(Self::Integer(-1))
    }

    pub fn compare(self, other: Self) -> Option<Ordering> {
        match self.promote(other) {
            (Self::Integer(a), Self::Integer(b)) => a.partial_cmp(&b),
            (Self::Decimal(a), Self::Decimal(b)) => a.partial_cmp(&b),
            (a, b) => a.double().partial_cmp(&b.double()),
        }
    }

    pub fn key(self) -> String {
        match self {
            Self::Integer(number) => xsd_literal(number, "integer"),
            Self::Decimal(number) => xsd_literal(number, "decimal"),
            Self::Float(number) => xsd_literal(number, "float"),
            Self::Double(number) => xsd_literal(number, "double"),
        }
    }

    /// An integer that is too large for a decimal meets one as a double.
    fn promote(self, other: Self) -> (Self, Self) {
        let widen = |number: Self, like: Self| match (number, like) {
            (Self::Integer(_), Self::Decimal(_)) => number.decimal().map_or(number, Self::Decimal),
            (Self::Integer(number), Self::Float(_)) => Self::Float((number as f32).into()),
            (Self::Decimal(number), Self::Float(_)) => Self::Float(number.into()),
            _ => number,
        };
        (widen(self, other), widen(other, self))
    }

    /// The exact value, if it has one that fits.
    pub fn decimal(self) -> Option<Decimal> {
        match self {
            Self::Integer(number) => number.try_into().ok(),
            Self::Decimal(number) => Some(number),
            Self::Float(_) | Self::Double(_) => None,
        }
    }

    pub fn double(self) -> Double {
        match self {
            Self::Integer(number) => (number as f64).into(),
            Self::Decimal(number) => number.into(),
            Self::Float(number) => number.into(),
            Self::Double(number) => number,
        }
    }
}
