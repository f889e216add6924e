//! An *adornment* is a goal without its values: it says which places are bound.

use crate::demand::rules::{Catalog, GoalMode};
use crate::store::Fact;
use crate::terms::id::{self, ANY, Id};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Adornment {
    /// `ANY` if the relation is free, or is bound to a value that is not known when rewriting.
    pub relation: Id,
    pub is_relation_bound: bool,
    /// For each column, whether it is bound.
    pub bound: Vec<bool>,
    pub mode: GoalMode,
}

impl Adornment {
    pub fn of_goal(goal: &Fact) -> Self {
        Self {
            relation: goal.relation,
            is_relation_bound: goal.relation != ANY,
            bound: goal.row.iter().map(|&id| id != ANY).collect(),
            mode: GoalMode::Full,
        }
    }

    pub fn is_helper(&self) -> bool {
        id::is_helper(self.relation)
    }

    /// The same adornment for any predicate, which has the same demand relation.
    pub fn generic(&self) -> Self {
        let relation = if self.is_helper() { self.relation } else { ANY };
        Self { relation, ..self.clone() }
    }

    /// Each helper has demand relations of its own, so only a predicate takes up a column.
    fn has_predicate_column(&self) -> bool {
        self.is_relation_bound && !self.is_helper()
    }

    pub fn demand_arity(&self) -> usize {
        let bound_columns = self.bound.iter().filter(|&&is_bound| is_bound).count();
        bound_columns + usize::from(self.has_predicate_column())
    }

    /// The bound ones of a relation and its columns, in the order of the demand relation. For a
    /// triple that is subject, predicate, object.
    pub fn demand_columns<T: Copy>(&self, relation: T, columns: &[T]) -> Vec<T> {
        let mut values = Vec::new();
        for (&column, &is_bound) in columns.iter().zip(&self.bound) {
            if is_bound {
                values.push(column);
            }
        }
        if self.has_predicate_column() {
            let after_subject = usize::from(self.bound[0]);
            values.insert(after_subject, relation);
        }
        values
    }

    /// The goal on a helper that a row of its demand relation stands for.
    pub fn goal(&self, demand: &[Id]) -> Fact {
        let mut values = demand.iter().copied();
        let column = |&is_bound: &bool| if is_bound { values.next().unwrap_or(ANY) } else { ANY };
        Fact::new(self.relation, self.bound.iter().map(column))
    }

    /// The name of the demand relation, with `b` for a bound place and `f` for a free one. A helper
    /// is told from others by the number of its first rule.
    pub fn demand_name(&self, catalog: &Catalog) -> String {
        let prefix = match self.mode {
            GoalMode::Full => "magic",
            GoalMode::Links => "magicLinks",
            GoalMode::Exits => "magicExits",
        };
        if self.is_helper()
            && let Some(number) = catalog.producers(self.relation).first()
        {
            return format!("{prefix}{number}_{}", letters(&self.bound));
        }
        format!("{prefix}_{}", letters(&[self.bound[0], self.is_relation_bound, self.bound[1]]))
    }
}

fn letters(bound: &[bool]) -> String {
    bound.iter().map(|&is_bound| if is_bound { 'b' } else { 'f' }).collect()
}
