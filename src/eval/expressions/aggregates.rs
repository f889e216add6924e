//! Gathers the values of a group for an aggregate, for rules and SPARQL alike.

use super::scope::Scope;
use crate::budget::{Charge, Flow};
use crate::syntax::Aggregate;
use crate::terms::Set;
use crate::terms::id::Id;
use crate::values::Number;

/// A kept value, with its share of the spare room.
const BYTES_PER_VALUE: usize = 2 * size_of::<Id>();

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

    /// `charge` is that of all the groups.
    pub fn add(&mut self, scope: &Scope<'_>, charge: &mut Charge<'_>) -> Flow {
        match &self.aggregate.expr {
            None => self.count += 1,
            Some(expr) if !self.aggregate.keeps_values() => {
                self.count += usize::from(scope.evaluate(expr).is_some());
            }
            Some(expr) => match scope.term(expr) {
                Some(id) => {
                    charge.add(BYTES_PER_VALUE)?;
                    self.values.push(id);
                }
                None => self.has_error = true,
            },
        }
        Ok(())
    }

    /// The result, unless it is an error.
    pub fn finish(mut self, scope: &Scope<'_>) -> Option<Id> {
        let terms = scope.terms;
        if !self.aggregate.keeps_values() {
            return scope.make_up(&Number::count(self.count).key());
        }
        if self.aggregate.distinct {
            let mut seen = Set::default();
            self.values.retain(|&id| seen.insert(id));
        }
        let keys = self.values.iter().map(|&id| terms.key(id));
        scope.make_up(
            &self.aggregate.function.apply(keys, self.has_error, scope.environment())?.key(),
        )
    }
}
