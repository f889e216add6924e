//! The aggregate functions.

use super::environment::Environment;
use crate::terms::key::Parts;
use crate::values::numbers::Number;
use crate::values::operand::Operand;
use crate::values::order::SortKey;
use crate::values::value::Value;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AggregateFunction {
    Count,
    Sum,
    Avg,
    Min,
    Max,
    Sample,
    Concat(String),
}

impl AggregateFunction {
    /// The result for the terms with these keys. Except for `SAMPLE` and `GROUP_CONCAT`, it does not depend on
    /// their order. `has_error` says that the group's expression failed for some other solution.
    pub fn apply<'k>(
        &self,
        keys: impl ExactSizeIterator<Item = &'k str>,
        has_error: bool,
        environment: Environment<'_>,
    ) -> Option<Operand<'k>> {
        let is_empty = keys.len() == 0;
        let count = Number::count(keys.len());
        // If this ends early the budget has failed, and the result is not used.
        let mut keys = keys.take_while(|key| environment.budget.work(key.len()).is_ok());
        let term = |key: &'k str| Operand::Term(key.into());
        match self {
            Self::Count => Some(Operand::Number(count)),
            Self::Min => keys.min_by_key(|key| SortKey::of(key)).map(term),
            Self::Max => keys.max_by_key(|key| SortKey::of(key)).map(term),
            Self::Sample => keys.next().map(term),
            Self::Sum | Self::Avg | Self::Concat(_) if has_error => None,
            Self::Avg if !is_empty => sum(keys)?.over(&count).map(Operand::Number),
            Self::Sum | Self::Avg => sum(keys).map(Operand::Number),
            Self::Concat(separator) => join(keys, separator, environment),
        }
    }
}

/// Integers and decimals are added exactly. Floating point rounds at each step, so those numbers are added
/// last and in order of size.
fn sum<'k>(keys: impl Iterator<Item = &'k str>) -> Option<Number> {
    let mut total = Number::integer(0);
    let mut floating = Vec::new();
    let mut has_double = false;
    for key in keys {
        let number = Value::of(Parts::of(key)).into_number()?;
        if number.exact().is_some() {
            total = total.plus(&number)?;
        } else {
            has_double |= matches!(number, Number::Double(_));
            floating.push(number.to_f64());
        }
    }
    floating.sort_unstable_by(f64::total_cmp);
    for number in floating {
        total = total.plus(&if has_double {
            Number::Double(number)
        } else {
            Number::Float(number as f32)
        })?;
    }
    Some(total)
}

fn join<'k>(
    keys: impl Iterator<Item = &'k str>,
    separator: &str,
    environment: Environment<'_>,
) -> Option<Operand<'k>> {
    let mut joined = String::new();
    for (place, key) in keys.enumerate() {
        let pieces = [if place == 0 { "" } else { separator }, Parts::of(key).text()?];
        environment.check_string(joined.len() + pieces[0].len() + pieces[1].len()).ok()?;
        joined.extend(pieces);
    }
    Some(Operand::string(&joined, None))
}
