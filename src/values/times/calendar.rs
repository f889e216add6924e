//! The Gregorian calendar, extended backwards and with a year 0, as XML Schema has it.

pub const SECONDS_PER_DAY: i64 = 86_400;

/// Fractions of a second are counted in attoseconds, so they have this many places.
pub const FRACTION_DIGITS: u32 = 18;
pub const ATTOSECONDS: i128 = 10_i128.pow(FRACTION_DIGITS);

/// The calendar repeats after 400 years, which have this many days.
const DAYS_PER_CYCLE: i64 = 146_097;

/// The days from the start of the year 0 to 1970-01-01.
const DAYS_TO_EPOCH: i64 = 719_528;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CalendarDay {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

fn is_leap(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

/// The days of the year before a month, or with 13 all of them.
fn days_before_month(year: i64, month: i64) -> i64 {
    const COMMON: [i64; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
    COMMON[month as usize - 1] + i64::from(month > 2 && is_leap(year))
}

pub fn days_in_month(year: i64, month: i64) -> i64 {
    days_before_month(year, month + 1) - days_before_month(year, month)
}

/// The days from 1970-01-01 to the start of the year.
fn days_before_year(year: i64) -> i64 {
    let multiples_before = |of: i64| (year + of - 1).div_euclid(of);
    365 * year + multiples_before(4) - multiples_before(100) + multiples_before(400) - DAYS_TO_EPOCH
}

impl CalendarDay {
    /// The day that lies so many after 1970-01-01.
    pub fn from_epoch(days: i64) -> Self {
        // Years of average length give the right one, or one next to it.
        let mut year = ((days + DAYS_TO_EPOCH) * 400).div_euclid(DAYS_PER_CYCLE) + 1;
        while days_before_year(year) > days {
            year -= 1;
        }
        let day_of_year = days - days_before_year(year);
        let mut month = day_of_year / 31 + 1;
        if day_of_year >= days_before_month(year, month + 1) {
            month += 1;
        }
        Self { year, month, day: day_of_year - days_before_month(year, month) + 1 }
    }

    pub fn since_epoch(self) -> i64 {
        days_before_year(self.year) + days_before_month(self.year, self.month) + self.day - 1
    }

    /// A day that the new month lacks becomes its last.
    pub fn plus_months(self, months: i64) -> Self {
        let months = self.year * 12 + self.month - 1 + months;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12) + 1);
        Self { year, month, day: self.day.min(days_in_month(year, month)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_days_agrees_with_turning_the_pages() {
        let mut page = CalendarDay { year: -801, month: 1, day: 1 };
        let mut number = page.since_epoch();
        while page.year < 2401 {
            assert_eq!((page.since_epoch(), CalendarDay::from_epoch(number)), (number, page));
            assert_eq!(number == 0, page == CalendarDay { year: 1970, month: 1, day: 1 });
            number += 1;
            page.day += 1;
            if page.day > days_in_month(page.year, page.month) {
                page = CalendarDay { day: 1, ..page }.plus_months(1);
            }
        }
    }
}
