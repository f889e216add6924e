//! Gathers the values of a group for an aggregate, for rules and SPARQL alike.

use super::scope::Scope;
use crate::syntax::Aggregate;
use crate::terms::Set;
use crate::terms::id::Id;
use crate::values::Number;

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
                self.count += usize::from(scope.evaluate(expr).is_some());
            }
            Some(expr) => match scope.term(expr) {
                Some(id) => self.values.push(id),
                None => self.has_error = true,
            },
        }
    }

    /// The result, unless it is an error.
    pub fn finish(mut self, scope: &Scope<'_>) -> Option<Id> {
        let terms = scope.terms;
        if !self.aggregate.keeps_values() {
            return Some(terms.intern(&Number::count(self.count).key()));
        }
        if self.aggregate.distinct {
            let mut seen = Set::default();
            self.values.retain(|&id| seen.insert(id));
        }
        let keys = self.values.iter().map(|&id| terms.key(id));
        Some(terms.intern(
            &self.aggregate.function.apply(keys, self.has_error, scope.environment())?.key(),
        ))
    }
}
