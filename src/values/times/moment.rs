//! Dates and times, whole or in part.
//!
//! Each is kept as the instant at which it starts, by its own clock. The fields that its type lacks are
//! filled in as XPath does for comparing: from December 1972, which is in a leap year and has 31 days.

use super::calendar::{ATTOSECONDS, CalendarDay, FRACTION_DIGITS, SECONDS_PER_DAY, days_in_month};
use super::duration::XsdDuration;
use super::fields::Fields;
use crate::error::Result;
use crate::values::datatypes::{Datatype, DurationType, MomentType, NoValue};
use crate::values::numbers::Decimal;
use std::cmp::Ordering;
use std::fmt;
use std::time::SystemTime;

/// The most digits of a year. With more, its seconds would not fit 64 bits.
const YEAR_DIGITS: usize = 11;

/// The furthest that a time zone is from UTC, in minutes.
const WIDEST_ZONE: i64 = 14 * 60;

const FILLER_YEAR: i64 = 1972;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    pub kind: MomentType,
    /// Since 1970-01-01T00:00:00 on its own clock.
    seconds: i64,
    attoseconds: i64,
    /// How many minutes its clock is ahead of UTC, if that is known.
    pub zone: Option<i16>,
}

impl MomentType {
    pub fn has_year(self) -> bool {
        matches!(self, Self::DateTime | Self::Date | Self::YearMonth | Self::Year)
    }

    pub fn has_month(self) -> bool {
        !matches!(self, Self::Time | Self::Year | Self::Day)
    }

    pub fn has_day(self) -> bool {
        matches!(self, Self::DateTime | Self::Date | Self::MonthDay | Self::Day)
    }

    pub fn has_time(self) -> bool {
        matches!(self, Self::DateTime | Self::Time)
    }
}

impl Moment {
    /// Keeps of the day and the time only what the type has. `None` if the year is too far off.
    fn new(
        kind: MomentType,
        day: CalendarDay,
        time_of_day: i64,
        attoseconds: i64,
        zone: Option<i16>,
    ) -> Option<Self> {
        if day.year.unsigned_abs() >= 10_u64.pow(YEAR_DIGITS as u32) {
            return None;
        }
        let filler_month = if kind == MomentType::Year { 1 } else { 12 };
        let filler_day = if kind == MomentType::Time { 31 } else { 1 };
        let day = CalendarDay {
            year: if kind.has_year() { day.year } else { FILLER_YEAR },
            month: if kind.has_month() { day.month } else { filler_month },
            day: if kind.has_day() { day.day } else { filler_day },
        };
        let (time_of_day, attoseconds) =
            if kind.has_time() { (time_of_day, attoseconds) } else { (0, 0) };
        Some(Self {
            kind,
            seconds: day.since_epoch() * SECONDS_PER_DAY + time_of_day,
            attoseconds,
            zone,
        })
    }

    /// The moment of this type that contains an instant, given in attoseconds on its own clock.
    fn containing(kind: MomentType, local: i128, zone: Option<i16>) -> Option<Self> {
        let seconds = i64::try_from(local.div_euclid(ATTOSECONDS)).ok()?;
        let day = CalendarDay::from_epoch(seconds.div_euclid(SECONDS_PER_DAY));
        Self::new(
            kind,
            day,
            seconds.rem_euclid(SECONDS_PER_DAY),
            local.rem_euclid(ATTOSECONDS) as i64,
            zone,
        )
    }

    pub fn now() -> Self {
        let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let attoseconds = i64::from(since_epoch.subsec_nanos()) * 1_000_000_000;
        Self {
            kind: MomentType::DateTime,
            seconds: since_epoch.as_secs() as i64,
            attoseconds,
            zone: Some(0),
        }
    }

    pub fn parse(text: &str, kind: MomentType) -> Result<Self, NoValue> {
        let mut fields = Fields::new(text);
        let day = read_day(&mut fields, kind)?;
        if kind == MomentType::DateTime {
            fields.expect(b'T')?;
        }
        let (mut time_of_day, attoseconds) =
            if kind.has_time() { read_time(&mut fields)? } else { (0, 0) };
        // 24:00:00 is the start of the next day, and a time alone has no next day.
        if kind == MomentType::Time {
            time_of_day %= SECONDS_PER_DAY;
        }
        let zone = read_zone(&mut fields)?;
        fields.finish()?;
        Self::new(kind, day, time_of_day, attoseconds, zone).ok_or(NoValue::TooLong)
    }

    pub fn day(self) -> CalendarDay {
        CalendarDay::from_epoch(self.seconds.div_euclid(SECONDS_PER_DAY))
    }

    pub fn hours(self) -> i64 {
        self.seconds.rem_euclid(SECONDS_PER_DAY) / 3600
    }

    pub fn minutes(self) -> i64 {
        self.seconds.rem_euclid(3600) / 60
    }

    pub fn seconds(self) -> Decimal {
        Decimal::new(self.local().rem_euclid(60 * ATTOSECONDS), FRACTION_DIGITS)
    }

    fn local(self) -> i128 {
        i128::from(self.seconds) * ATTOSECONDS + i128::from(self.attoseconds)
    }

    /// The attoseconds from 1970 in UTC to its start. Without a time zone, it is taken to be in UTC.
    pub fn instant(self) -> i128 {
        self.local() - i128::from(self.zone.unwrap_or(0)) * 60 * ATTOSECONDS
    }

    /// `None` if the types differ, or if only one has a time zone and the order depends on the other's.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        if self.kind != other.kind {
            return None;
        }
        let distance = self.instant() - other.instant();
        let is_certain = self.zone.is_some() == other.zone.is_some()
            || distance.abs() > i128::from(WIDEST_ZONE * 60) * ATTOSECONDS;
        is_certain.then(|| distance.cmp(&0))
    }

    /// `None` if the new type has a field that this one lacks. A date starts at midnight, though.
    pub fn cast(self, kind: MomentType) -> Option<Self> {
        let own = self.kind;
        let lacks_a_field = (kind.has_year() && !own.has_year())
            || (kind.has_month() && !own.has_month())
            || (kind.has_day() && !own.has_day())
            || (kind == MomentType::Time && !own.has_time());
        if lacks_a_field {
            return None;
        }
        Self::containing(kind, self.local(), self.zone)
    }

    /// Months are added first, and then the seconds.
    pub fn plus(self, duration: XsdDuration) -> Option<Self> {
        match self.kind {
            MomentType::DateTime | MomentType::Date => {}
            MomentType::Time if duration.kind != DurationType::YearMonth => {}
            _ => return None,
        }
        let time_of_day = self.seconds.rem_euclid(SECONDS_PER_DAY);
        let moved = Self::new(
            self.kind,
            self.day().plus_months(duration.months),
            time_of_day,
            self.attoseconds,
            self.zone,
        )?;
        Self::containing(self.kind, moved.local() + duration.attoseconds, self.zone)
    }

    pub fn since(self, earlier: Self) -> Option<XsdDuration> {
        let can_subtract = self.kind == earlier.kind
            && matches!(self.kind, MomentType::DateTime | MomentType::Date | MomentType::Time);
        if !can_subtract {
            return None;
        }
        XsdDuration::new(DurationType::DayTime, 0, self.instant() - earlier.instant())
    }

    pub fn zone_as_duration(self) -> Option<XsdDuration> {
        XsdDuration::new(DurationType::DayTime, 0, i128::from(self.zone?) * 60 * ATTOSECONDS)
    }

    /// The same instant in another time zone. A moment that has none keeps its fields, and gets the zone.
    pub fn in_zone(self, zone: XsdDuration) -> Option<Self> {
        let minute = 60 * ATTOSECONDS;
        let minutes = zone.attoseconds / minute;
        if zone.months != 0 || zone.attoseconds % minute != 0 || minutes.abs() > WIDEST_ZONE.into()
        {
            return None;
        }
        let local =
            if self.zone.is_some() { self.instant() + zone.attoseconds } else { self.local() };
        Self::containing(self.kind, local, Some(minutes as i16))
    }

    /// `Z`, an offset such as `-05:00`, or nothing.
    pub fn zone_text(self) -> String {
        match self.zone {
            None => String::new(),
            Some(0) => "Z".into(),
            Some(minutes) => format!(
                "{}{:02}:{:02}",
                if minutes < 0 { '-' } else { '+' },
                minutes.abs() / 60,
                minutes.abs() % 60
            ),
        }
    }

    pub fn key(self) -> String {
        Datatype::Moment(self.kind).key(self)
    }
}

fn read_day(fields: &mut Fields<'_>, kind: MomentType) -> Result<CalendarDay, NoValue> {
    let mut day = CalendarDay { year: FILLER_YEAR, month: 12, day: 1 };
    if kind == MomentType::Time {
        return Ok(day);
    }
    if kind.has_year() {
        let sign = if fields.eat(b'-') { -1 } else { 1 };
        let digits = fields.digits();
        if digits.len() < 4 || (digits.len() > 4 && digits[0] == b'0') {
            return Err(NoValue::IllTyped);
        }
        day.year = sign * fields.number(digits, YEAR_DIGITS);
    } else {
        fields.expect(b'-')?;
    }
    if kind != MomentType::Year {
        fields.expect(b'-')?;
    }
    if kind.has_month() {
        day.month = fields.two_digits(1..=12)?;
    }
    if kind.has_day() {
        fields.expect(b'-')?;
        day.day = fields.two_digits(1..=days_in_month(day.year, day.month))?;
    }
    Ok(day)
}

/// The seconds since midnight, and the attoseconds after those.
fn read_time(fields: &mut Fields<'_>) -> Result<(i64, i64), NoValue> {
    let hours = fields.two_digits(0..=24)?;
    fields.expect(b':')?;
    let minutes = fields.two_digits(0..=59)?;
    fields.expect(b':')?;
    let seconds = fields.two_digits(0..=59)?;
    let has_point = fields.eat(b'.');
    let places = fields.digits();
    let is_past_midnight =
        hours == 24 && (minutes + seconds > 0 || places.iter().any(|&digit| digit != b'0'));
    if is_past_midnight || (has_point && places.is_empty()) {
        return Err(NoValue::IllTyped);
    }
    Ok(((hours * 60 + minutes) * 60 + seconds, fields.fraction(places)))
}

fn read_zone(fields: &mut Fields<'_>) -> Result<Option<i16>, NoValue> {
    if fields.is_at_end() {
        return Ok(None);
    }
    if fields.eat(b'Z') {
        return Ok(Some(0));
    }
    let is_behind = fields.eat(b'-');
    if !is_behind {
        fields.expect(b'+')?;
    }
    let hours = fields.two_digits(0..=14)?;
    fields.expect(b':')?;
    let minutes = hours * 60 + fields.two_digits(0..=59)?;
    if minutes > WIDEST_ZONE {
        return Err(NoValue::IllTyped);
    }
    Ok(Some(if is_behind { -minutes } else { minutes } as i16))
}

/// The canonical form.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let CalendarDay { year, month, day } = self.day();
        if self.kind.has_year() {
            write!(f, "{}{:04}", if year < 0 { "-" } else { "" }, year.abs())?;
        }
        match self.kind {
            MomentType::Year | MomentType::Time => {}
            MomentType::YearMonth => write!(f, "-{month:02}")?,
            MomentType::Date => write!(f, "-{month:02}-{day:02}")?,
            MomentType::DateTime => write!(f, "-{month:02}-{day:02}T")?,
            MomentType::Month => write!(f, "--{month:02}")?,
            MomentType::MonthDay => write!(f, "--{month:02}-{day:02}")?,
            MomentType::Day => write!(f, "---{day:02}")?,
        }
        if self.kind.has_time() {
            let padding = if self.seconds.rem_euclid(60) < 10 { "0" } else { "" };
            write!(f, "{:02}:{:02}:{padding}{}", self.hours(), self.minutes(), self.seconds())?;
        }
        f.write_str(&self.zone_text())
    }
}
