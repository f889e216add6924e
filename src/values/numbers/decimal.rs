//! Exact decimal numbers of up to 10,000 digits.
//!
//! A number is a count of *units*, each a tenth to the power of its *scale*. Nearly all numbers have a
//! count that fits 128 bits, and cost no allocation. An operation that overflows those is done again on
//! big integers.

use crate::error::Result;
use crate::values::datatypes::NoValue;
use num_bigint::{BigInt, Sign};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::{Arc, LazyLock};

/// The most digits of a number, before and after its point together.
pub const MOST_DIGITS: u32 = 10_000;

/// A quotient has this many digits after the point, or else this many significant ones if that is more.
const QUOTIENT_DIGITS: i64 = 18;

/// Each number has one form: it is `Big` only if it must be, and no zero ends its fraction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decimal {
    units: Units,
    scale: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Units {
    Small(i128),
    Big(Arc<BigInt>),
}

/// A number as it is written, without the zeros that do not count.
#[derive(Clone, Copy)]
pub struct Numeral<'a> {
    is_negative: bool,
    whole: &'a str,
    fraction: &'a str,
}

impl<'a> Numeral<'a> {
    /// `None` unless the text is in the lexical space of `xsd:decimal`.
    pub fn of(text: &'a str) -> Option<Self> {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        let point = digits.bytes().position(|byte| !byte.is_ascii_digit()).unwrap_or(digits.len());
        let (whole, rest) = digits.split_at(point);
        let fraction = if rest.is_empty() { rest } else { rest.strip_prefix('.')? };
        if whole.len() + fraction.len() == 0 || !fraction.bytes().all(|byte| byte.is_ascii_digit())
        {
            return None;
        }
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let is_negative = text.starts_with('-') && whole.len() + fraction.len() > 0;
        Some(Self { is_negative, whole, fraction })
    }

    pub fn is_zero(self) -> bool {
        self.whole.is_empty() && self.fraction.is_empty()
    }

    pub fn is_integer(self) -> bool {
        self.fraction.is_empty()
    }

    /// The integer part, or the nearest `i128` to it.
    pub fn saturated(self) -> i128 {
        let size = if self.whole.is_empty() { 0 } else { self.whole.parse().unwrap_or(i128::MAX) };
        if self.is_negative { -size } else { size }
    }

    pub fn value(self) -> Result<Decimal, NoValue> {
        let len = self.whole.len() + self.fraction.len();
        if len > MOST_DIGITS as usize {
            return Err(NoValue::TooLong);
        }
        let scale = self.fraction.len() as u32;
        let digits = self.whole.bytes().chain(self.fraction.bytes()).map(|digit| digit - b'0');
        if len <= i128::MAX.ilog10() as usize {
            let size = digits.fold(0, |size, digit| size * 10 + i128::from(digit));
            return Ok(Decimal {
                units: Units::Small(if self.is_negative { -size } else { size }),
                scale,
            });
        }
        let sign = if self.is_negative { Sign::Minus } else { Sign::Plus };
        let units = BigInt::from_radix_be(sign, &digits.collect::<Vec<u8>>(), 10)
            .ok_or(NoValue::IllTyped)?;
        Decimal::of_big(units, scale).ok_or(NoValue::TooLong)
    }
}

/// The canonical form.
impl fmt::Display for Numeral<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negative { "-" } else { "" };
        let whole = if self.whole.is_empty() { "0" } else { self.whole };
        let point = if self.fraction.is_empty() { "" } else { "." };
        write!(f, "{sign}{whole}{point}{}", self.fraction)
    }
}

fn ten_to(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}

impl From<i128> for Decimal {
    fn from(integer: i128) -> Self {
        Self { units: Units::Small(integer), scale: 0 }
    }
}

/// An operation gives `None` if its result has too many digits, or is not defined.
impl Decimal {
    pub fn is_big(&self) -> bool {
        matches!(self.units, Units::Big(_))
    }

    pub fn new(mut units: i128, mut scale: u32) -> Self {
        while scale > 0 && units % 10 == 0 {
            units /= 10;
            scale -= 1;
        }
        Self { units: Units::Small(units), scale }
    }

    fn of_big(mut units: BigInt, mut scale: u32) -> Option<Self> {
        static TOO_LARGE: LazyLock<BigInt> = LazyLock::new(|| ten_to(MOST_DIGITS));
        // Zeros go in long runs first, as a product may end in thousands of them.
        for run in [512, 18, 1] {
            while scale >= run && units.trailing_zeros().is_none_or(|twos| twos >= u64::from(run)) {
                let divisor = ten_to(run);
                if (&units % &divisor).sign() != Sign::NoSign {
                    break;
                }
                units /= divisor;
                scale -= run;
            }
        }
        if scale > MOST_DIGITS || units.magnitude() >= TOO_LARGE.magnitude() {
            return None;
        }
        let units = match i128::try_from(&units) {
            Ok(small) => Units::Small(small),
            Err(_) => Units::Big(Arc::new(units)),
        };
        Some(Self { units, scale })
    }

    /// The shortest decimal that reads back as this float. `None` for NaN and the infinities.
    pub fn of_float(float: impl fmt::Display) -> Option<Self> {
        Numeral::of(&float.to_string())?.value().ok()
    }

    /// The very number that the double stands for, with all its digits.
    pub fn exactly(double: f64) -> Option<Self> {
        Self::of_float(format_args!("{double:.1074}"))
    }

    /// The units at a scale that is at least its own, if they fit.
    pub fn small_at(&self, scale: u32) -> Option<i128> {
        let Units::Small(units) = self.units else { return None };
        if scale == self.scale {
            return Some(units);
        }
        units.checked_mul(10_i128.checked_pow(scale.checked_sub(self.scale)?)?)
    }

    fn big(&self) -> Cow<'_, BigInt> {
        match &self.units {
            Units::Small(units) => Cow::Owned(BigInt::from(*units)),
            Units::Big(units) => Cow::Borrowed(units),
        }
    }

    fn big_at(&self, scale: u32) -> BigInt {
        &*self.big() * ten_to(scale - self.scale)
    }

    pub fn is_zero(&self) -> bool {
        self.units == Units::Small(0)
    }

    pub fn is_integer(&self) -> bool {
        self.scale == 0
    }

    pub fn is_negative(&self) -> bool {
        match &self.units {
            Units::Small(units) => *units < 0,
            Units::Big(units) => units.sign() == Sign::Minus,
        }
    }

    /// An integer, or the nearest `i128` to it.
    pub fn saturated(&self) -> i128 {
        self.small_at(0).unwrap_or(if self.is_negative() { i128::MIN } else { i128::MAX })
    }

    pub fn plus(&self, other: &Self) -> Option<Self> {
        let scale = self.scale.max(other.scale);
        if let (Some(a), Some(b)) = (self.small_at(scale), other.small_at(scale))
            && let Some(sum) = a.checked_add(b)
        {
            return Some(Self::new(sum, scale));
        }
        Self::of_big(self.big_at(scale) + other.big_at(scale), scale)
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.plus(&other.negated()?)
    }

    pub fn negated(&self) -> Option<Self> {
        if let Units::Small(units) = self.units
            && let Some(negated) = units.checked_neg()
        {
            return Some(Self { units: Units::Small(negated), scale: self.scale });
        }
        Self::of_big(-self.big().into_owned(), self.scale)
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        let scale = self.scale + other.scale;
        if let (Units::Small(a), Units::Small(b)) = (&self.units, &other.units)
            && let Some(product) = a.checked_mul(*b)
        {
            return Some(Self::new(product, scale)).filter(|product| product.scale <= MOST_DIGITS);
        }
        Self::of_big(&*self.big() * &*other.big(), scale)
    }

    /// The quotient, with its further digits cut off.
    pub fn over(&self, divisor: &Self) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        if self.is_zero() {
            return Some(self.clone());
        }
        // The quotient has this many digits before its point, or one more.
        let magnitude = self.magnitude() - divisor.magnitude();
        if magnitude >= 0 {
            return self.quotient_at(divisor, QUOTIENT_DIGITS as u32);
        }
        let scale = (QUOTIENT_DIGITS - magnitude) as u32;
        let shorter = self.quotient_at(divisor, scale - 1)?;
        if !shorter.is_zero() && shorter.magnitude() > magnitude {
            Some(shorter)
        } else {
            self.quotient_at(divisor, scale)
        }
    }

    /// The quotient, cut off after `scale` places.
    pub fn quotient_at(&self, divisor: &Self, scale: u32) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        // The dividend's units must be `scale` places finer than the divisor's.
        let divisor_scale = divisor.scale.max(self.scale.saturating_sub(scale));
        if let (Some(a), Some(b)) =
            (self.small_at(divisor_scale + scale), divisor.small_at(divisor_scale))
            && let Some(quotient) = a.checked_div(b)
        {
            return Some(Self::new(quotient, scale))
                .filter(|quotient| quotient.scale <= MOST_DIGITS);
        }
        Self::of_big(self.big_at(divisor_scale + scale) / divisor.big_at(divisor_scale), scale)
    }

    /// The number of digits before the point, or if negative, of zeros right after it. The number is not zero.
    fn magnitude(&self) -> i64 {
        let digits = match &self.units {
            Units::Small(units) => i64::from(units.unsigned_abs().ilog10()) + 1,
            Units::Big(units) => units.magnitude().to_string().len() as i64,
        };
        digits - i64::from(self.scale)
    }

    /// Without its fraction.
    pub fn truncated(&self) -> Option<Self> {
        self.quotient_at(&Self::from(1), 0)
    }

    pub fn floor(&self) -> Option<Self> {
        let truncated = self.truncated()?;
        if self.is_negative() && self.scale > 0 {
            truncated.minus(&Self::from(1))
        } else {
            Some(truncated)
        }
    }

    pub fn ceiling(&self) -> Option<Self> {
        self.negated()?.floor()?.negated()
    }

    /// To the nearest integer, and a half upwards.
    pub fn rounded(&self) -> Option<Self> {
        let floor = self.floor()?;
        if self.minus(&floor)? < Self::new(5, 1) { Some(floor) } else { floor.plus(&Self::from(1)) }
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        match self.units {
            Units::Small(units) if self.scale == 0 => units as f64,
            // Both sides are exact as doubles, so the quotient is rounded once.
            Units::Small(units) if units.unsigned_abs() < 1 << 53 && self.scale <= 18 => {
                units as i64 as f64 / 10_i64.pow(self.scale) as f64
            }
            _ => self.to_string().parse().unwrap_or(f64::NAN),
        }
    }

    /// The nearest float. Going by way of a double would round twice.
    pub fn to_f32(&self) -> f32 {
        match self.units {
            Units::Small(units) if self.scale == 0 => units as f32,
            _ => self.to_string().parse().unwrap_or(f32::NAN),
        }
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let scale = self.scale.max(other.scale);
        match (self.small_at(scale), other.small_at(scale)) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ => self.big_at(scale).cmp(&other.big_at(scale)),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The canonical form.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = match &self.units {
            Units::Small(units) if self.scale == 0 => return write!(f, "{units}"),
            Units::Small(units) => units.unsigned_abs().to_string(),
            Units::Big(units) => units.magnitude().to_string(),
        };
        let scale = self.scale as usize;
        let padded = "0".repeat(scale.saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = padded.split_at(padded.len() - scale);
        Numeral { is_negative: self.is_negative(), whole, fraction }.fmt(f)
    }
}
