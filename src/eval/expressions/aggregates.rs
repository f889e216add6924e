//! AggregateAtom functions, for rules and SPARQL alike.

use super::scope::Scope;
use crate::syntax::{Aggregate, AggregateFunction};
use crate::terms::Set;
use crate::terms::id::Id;
use crate::terms::key::Parts;
use crate::values::{Number, Operand, SortKey};

/// One function's state for one group.
pub struct Accumulator<'a> {
    aggregate: &'a Aggregate,
    count: usize,
    /// The values that are not errors. Empty where counting is enough.
    values: Vec<Id>,
    has_error: bool,
}

impl<'a> Accumulator<'a> {
    pub fn new(aggregate: &'a Aggregate) -> Self {
        Self { aggregate, count: 0, values: Vec::new(), has_error: false }
    }

    pub fn add(&mut self, scope: &Scope<'_>) {
        match &self.aggregate.expr {
            None => self.count += 1,
            Some(expr) if !self.aggregate.keeps_values() => {
                self.count += usize::from(scope.value(expr).is_some());
            }
            Some(expr) => match scope.term(expr) {
                Some(id) => self.values.push(id),
                None => self.has_error = true,
            },
        }
    }

    /// The result, which except for `SAMPLE` and `GROUP_CONCAT` does not depend on the order of rows.
    pub fn finish(mut self, scope: &Scope<'_>) -> Option<Id> {
        let terms = scope.terms;
        if self.aggregate.distinct {
            let mut seen = Set::default();
            self.values.retain(|&id| seen.insert(id));
        }
        let valid = || self.values.iter().copied();
        let all = || (!self.has_error).then(|| valid().map(|id| terms.parts(id)));
        let sum = || {
            let mut numbers =
                all()?.map(|term| Operand::of(term).number()).collect::<Option<Vec<_>>>()?;
            // Rounding depends on the order of addition.
            if numbers.iter().any(|number| matches!(number, Number::Float(_) | Number::Double(_))) {
                numbers.sort_by_cached_key(|number| number.key());
            }
            numbers.into_iter().try_fold(Number::count(0), Number::plus)
        };
        let number = match &self.aggregate.function {
            AggregateFunction::Count => Number::count(self.count + valid().count()),
            AggregateFunction::Sum => sum()?,
            AggregateFunction::Avg if self.values.is_empty() && !self.has_error => Number::count(0),
            AggregateFunction::Avg => sum()?.over(Number::count(self.values.len()))?,
            AggregateFunction::Min => return valid().min_by_key(|&id| SortKey::of(terms.key(id))),
            AggregateFunction::Max => return valid().max_by_key(|&id| SortKey::of(terms.key(id))),
            AggregateFunction::Sample => return valid().next(),
            AggregateFunction::Concat(separator) => {
                let text = |term| match term {
                    Parts::Iri(text)
                    | Parts::String(text)
                    | Parts::Tagged(text, _)
                    | Parts::Typed(text, _) => Some(text),
                    Parts::Blank(_) => None,
                };
                let texts = all()?.map(text).collect::<Option<Vec<_>>>()?;
                scope.check_length(texts.iter().map(|text| text.len() + separator.len()).sum())?;
                return Some(terms.intern(&Parts::String(&texts.join(separator)).key()));
            }
        };
        Some(terms.intern(&number.key()))
    }
}
