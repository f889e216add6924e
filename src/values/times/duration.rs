//! Durations: a number of months and a number of seconds, which have the same sign.

use super::calendar::{ATTOSECONDS, CalendarDay, FRACTION_DIGITS, SECONDS_PER_DAY};
use super::fields::Fields;
use crate::error::Result;
use crate::values::datatypes::{Datatype, DurationType, NoValue};
use crate::values::numbers::Decimal;
use std::cmp::Ordering;
use std::fmt;

/// The most digits of a number of years or months, and of a number of days or shorter units. They keep
/// every sum within its integer type.
const MONTH_DIGITS: usize = 11;
const DAY_DIGITS: usize = 14;

const MOST_MONTHS: i64 = 13 * 10_i64.pow(MONTH_DIGITS as u32);
const MOST_ATTOSECONDS: i128 = 10_i128.pow(19) * ATTOSECONDS;

/// XML Schema compares durations by adding them to these days, after which the months are as long and as
/// short as they can be.
const REFERENCE_DAYS: [CalendarDay; 4] = [
    CalendarDay { year: 1696, month: 9, day: 1 },
    CalendarDay { year: 1697, month: 2, day: 1 },
    CalendarDay { year: 1903, month: 3, day: 1 },
    CalendarDay { year: 1903, month: 7, day: 1 },
];

#[derive(Clone, Copy, Debug)]
pub struct XsdDuration {
    pub kind: DurationType,
    pub months: i64,
    pub attoseconds: i128,
}

impl XsdDuration {
    /// `None` if it is too long, or its parts have opposite signs.
    pub fn new(kind: DurationType, months: i64, attoseconds: i128) -> Option<Self> {
        let is_mixed = i128::from(months.signum()) * attoseconds.signum() < 0;
        let fits = months.unsigned_abs() <= MOST_MONTHS as u64
            && attoseconds.unsigned_abs() <= MOST_ATTOSECONDS as u128;
        (fits && !is_mixed).then_some(Self { kind, months, attoseconds })
    }

    pub fn parse(text: &str, kind: DurationType) -> Result<Self, NoValue> {
        let mut fields = Fields::new(text);
        let sign = if fields.eat(b'-') { -1 } else { 1 };
        fields.expect(b'P')?;
        let (mut months, mut seconds, mut fraction) = (0, 0_i128, 0);
        let mut digits = fields.digits();
        if kind != DurationType::DayTime {
            for (unit, size) in [(b'Y', 12), (b'M', 1)] {
                if !digits.is_empty() && fields.eat(unit) {
                    months += size * fields.number(digits, MONTH_DIGITS);
                    digits = fields.digits();
                }
            }
        }
        if kind != DurationType::YearMonth {
            if !digits.is_empty() && fields.eat(b'D') {
                seconds += i128::from(SECONDS_PER_DAY * fields.number(digits, DAY_DIGITS));
                digits = fields.digits();
            }
            if digits.is_empty() && fields.eat(b'T') {
                digits = fields.digits();
                for (unit, size) in [(b'H', 3600), (b'M', 60)] {
                    if !digits.is_empty() && fields.eat(unit) {
                        seconds += i128::from(size * fields.number(digits, DAY_DIGITS));
                        digits = fields.digits();
                    }
                }
                let has_point = fields.eat(b'.');
                let places = if has_point { fields.digits() } else { &[] };
                if has_point && digits.len() + places.len() == 0 {
                    return Err(NoValue::IllTyped);
                }
                if digits.len() + places.len() > 0 {
                    fields.expect(b'S')?;
                    seconds += i128::from(fields.number(digits, 18));
                    fraction = fields.fraction(places);
                    digits = &[];
                }
            }
        }
        // `P` and `T` must each have a field after them, and each number a unit.
        if !digits.is_empty() || text.ends_with(['P', 'T']) {
            return Err(NoValue::IllTyped);
        }
        fields.finish()?;
        let attoseconds = seconds * ATTOSECONDS + i128::from(fraction);
        Self::new(kind, sign * months, i128::from(sign) * attoseconds).ok_or(NoValue::TooLong)
    }

    pub fn negated(self) -> Self {
        Self { kind: self.kind, months: -self.months, attoseconds: -self.attoseconds }
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        let kind = if self.kind == other.kind { self.kind } else { DurationType::General };
        Self::new(kind, self.months + other.months, self.attoseconds + other.attoseconds)
    }

    /// Its length in months or in seconds, if its type has only the one or the other.
    pub fn length(self) -> Option<Decimal> {
        match self.kind {
            DurationType::YearMonth => Some(Decimal::from(i128::from(self.months))),
            DurationType::DayTime => Some(Decimal::new(self.attoseconds, FRACTION_DIGITS)),
            DurationType::General => None,
        }
    }

    /// The duration of the same type with another `length`, rounded to what the type can hold.
    pub fn with_length(self, length: &Decimal) -> Option<Self> {
        if self.kind == DurationType::YearMonth {
            return Self::new(self.kind, length.rounded()?.small_at(0)?.try_into().ok()?, 0);
        }
        Self::new(self.kind, 0, length.times(&Decimal::from(ATTOSECONDS))?.rounded()?.small_at(0)?)
    }

    /// Without the part that the type lacks.
    pub fn cast(self, kind: DurationType) -> Self {
        match kind {
            DurationType::General => Self { kind, ..self },
            DurationType::YearMonth => Self { kind, attoseconds: 0, ..self },
            DurationType::DayTime => Self { kind, months: 0, ..self },
        }
    }

    pub fn is_same_as(self, other: Self) -> bool {
        self.months == other.months && self.attoseconds == other.attoseconds
    }

    /// `None` if it depends on the month, as for one month and thirty days.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        if self.months == other.months {
            return Some(self.attoseconds.cmp(&other.attoseconds));
        }
        let [first, others @ ..] =
            REFERENCE_DAYS.map(|day| self.attoseconds_from(day).cmp(&other.attoseconds_from(day)));
        (first.is_ne() && others.iter().all(|&order| order == first)).then_some(first)
    }

    /// A length that grows with the duration wherever `compare` has an answer.
    pub fn sort_length(self) -> i128 {
        self.attoseconds_from(REFERENCE_DAYS[0])
    }

    fn attoseconds_from(self, start: CalendarDay) -> i128 {
        let days = start.plus_months(self.months).since_epoch() - start.since_epoch();
        i128::from(days * SECONDS_PER_DAY) * ATTOSECONDS + self.attoseconds
    }

    pub fn key(self) -> String {
        Datatype::Duration(self.kind).key(self)
    }
}

/// The canonical form.
impl fmt::Display for XsdDuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.months == 0 && self.attoseconds == 0 {
            return f.write_str(if self.kind == DurationType::YearMonth { "P0M" } else { "PT0S" });
        }
        f.write_str(if self.months < 0 || self.attoseconds < 0 { "-P" } else { "P" })?;
        let field = |f: &mut fmt::Formatter<'_>, count: i128, unit: char| {
            if count == 0 { Ok(()) } else { write!(f, "{count}{unit}") }
        };
        let months = i128::from(self.months.abs());
        let minutes = self.attoseconds.abs() / (60 * ATTOSECONDS);
        let seconds = Decimal::new(self.attoseconds.abs() % (60 * ATTOSECONDS), FRACTION_DIGITS);
        field(f, months / 12, 'Y')?;
        field(f, months % 12, 'M')?;
        field(f, minutes / (24 * 60), 'D')?;
        if minutes % (24 * 60) != 0 || !seconds.is_zero() {
            f.write_str("T")?;
        }
        field(f, minutes / 60 % 24, 'H')?;
        field(f, minutes % 60, 'M')?;
        if !seconds.is_zero() {
            write!(f, "{seconds}S")?;
        }
        Ok(())
    }
}
