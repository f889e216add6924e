//! The one total order of terms, for `ORDER BY`, `MIN` and `MAX`. It agrees with `<` wherever that is defined.

use super::datatypes::MomentType;
use super::numbers::Decimal;
use super::value::Value;
use crate::terms::key::Parts;
use std::cmp::Ordering;

/// Terms of equal value are ordered by their keys, so that no two terms tie.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct SortKey<'a> {
    rank: Rank<'a>,
    key: &'a str,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Rank<'a> {
    Unbound,
    Blank(&'a str),
    Iri(&'a str),
    Number(NumberRank),
    Boolean(bool),
    /// Years, months, dates and date-times share one timeline, by the instant at which each starts.
    OnTimeline(i128, MomentType),
    /// Times of day, and days and months of no year.
    Recurring(MomentType, i128),
    /// By a length that is typical, and then by months.
    Duration(i128, i64),
    /// All other literals: the text, then the language tag or the datatype.
    Text(&'a str, &'a str),
}

/// Numbers by their exact value, and NaN last. `<` rounds a decimal to compare it with a double, which
/// would make no order: two different decimals can both equal one double.
#[derive(Clone)]
struct NumberRank {
    nearest: f64,
    /// Absent for a float or a double, which is `nearest` itself.
    exact: Option<Decimal>,
}

impl<'a> SortKey<'a> {
    pub const UNBOUND: Self = Self { rank: Rank::Unbound, key: "" };

    pub fn of(key: &'a str) -> Self {
        let term = Parts::of(key);
        let rank = match Value::of(term) {
            Value::Blank(label) => Rank::Blank(label),
            Value::Iri(iri) => Rank::Iri(iri),
            Value::Number(number) => Rank::Number(NumberRank {
                nearest: number.to_f64(),
                exact: number.exact().cloned(),
            }),
            Value::Boolean(value) => Rank::Boolean(value),
            Value::Moment(moment) if moment.kind.has_year() => {
                Rank::OnTimeline(moment.instant(), moment.kind)
            }
            Value::Moment(moment) => Rank::Recurring(moment.kind, moment.instant()),
            Value::Duration(duration) => Rank::Duration(duration.sort_length(), duration.months),
            Value::String(text) => Rank::Text(text, ""),
            Value::Tagged(text, tag) => Rank::Text(text, tag),
            Value::Opaque(text, _) | Value::Invalid(text, ..) | Value::Unknown(text, _) => {
                Rank::Text(text, term.datatype().unwrap_or_default())
            }
        };
        Self { rank, key }
    }

    /// About how much memory it has allocated. Only a number too long for 128 bits takes any.
    pub fn own_bytes(&self) -> usize {
        match &self.rank {
            Rank::Number(NumberRank { exact: Some(exact), .. }) if exact.is_big() => self.key.len(),
            _ => 0,
        }
    }

    /// The order without its last tie-break, so that a further sort key can decide between equal values.
    pub fn cmp_values(&self, other: &Self) -> Ordering {
        self.rank.cmp(&other.rank)
    }
}

impl Ord for NumberRank {
    fn cmp(&self, other: &Self) -> Ordering {
        let Some(rounded) = self.nearest.partial_cmp(&other.nearest) else {
            return self.nearest.is_nan().cmp(&other.nearest.is_nan());
        };
        rounded.then_with(|| match (&self.exact, &other.exact) {
            (None, None) => Ordering::Equal,
            (Some(a), Some(b)) => a.cmp(b),
            (Some(a), None) => compare_with_nearest(a, other.nearest),
            (None, Some(b)) => compare_with_nearest(b, self.nearest).reverse(),
        })
    }
}

/// How a decimal compares with the double that it rounds to.
fn compare_with_nearest(decimal: &Decimal, nearest: f64) -> Ordering {
    if decimal.small_at(0).is_some_and(|integer| integer.unsigned_abs() < 1 << 53) {
        return Ordering::Equal;
    }
    match Decimal::exactly(nearest) {
        Some(exact) => decimal.cmp(&exact),
        None if nearest > 0.0 => Ordering::Less,
        None => Ordering::Greater,
    }
}

impl PartialOrd for NumberRank {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for NumberRank {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for NumberRank {}
