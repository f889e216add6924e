//! The operators that hold solutions. All they hold counts against the query's memory limit.

use super::executor::{Executor, Sink, Solution, joined};
use crate::budget::Flow;
use crate::eval::Accumulator;
use crate::sparql::plan::{Grouping, Operator, SolutionTable};
use crate::store::Row;
use crate::syntax::{Aggregate, Expr, Var};
use crate::terms::id::{Id, UNBOUND};
use crate::terms::{Map, Set};
use crate::values::SortKey;
use std::rc::Rc;

fn project(row: &[Id], vars: &[Var]) -> Row {
    vars.iter().map(|&var| row[var]).collect()
}

/// What a stored row costs, with its place in a table.
fn cost(columns: usize) -> usize {
    2 * size_of::<Row>() + 4 * columns
}

impl Executor<'_> {
    pub fn collect(&self, inner: &Operator, vars: &[Var]) -> Flow<Rc<SolutionTable>> {
        let mut rows = Vec::new();
        self.run(inner, &Solution::from_elem(UNBOUND, self.query.width), &mut |row| {
            rows.push(project(row, vars));
            self.query.hold(cost(vars.len()))
        })?;
        Ok(SolutionTable::new(vars.to_vec(), rows))
    }

    pub fn distinct(&self, inner: &Operator, vars: &[Var], row: &[Id], sink: Sink<'_>) -> Flow {
        let mut seen = Set::default();
        self.run(inner, row, &mut |row| {
            if !seen.insert(project(row, vars)) {
                return Ok(());
            }
            self.query.hold(cost(vars.len()))?;
            sink(row)
        })
    }

    /// Only the first `needed` solutions must be right.
    pub fn order(
        &self,
        inner: &Operator,
        keys: &[(Expr, bool)],
        needed: usize,
        row: &[Id],
        sink: Sink<'_>,
    ) -> Flow {
        let terms = self.query.terms;
        let compare = |(a, _): &(Vec<SortKey<'_>>, Row), (b, _): &(Vec<SortKey<'_>>, Row)| {
            for ((a, b), (_, is_descending)) in a.iter().zip(b).zip(keys) {
                let order = if *is_descending { b.cmp_values(a) } else { a.cmp_values(b) };
                if order.is_ne() {
                    return order;
                }
            }
            // Equal values are ordered by their spelling, so that the order of the data does not matter.
            a.cmp(b)
        };
        let mut rows = Vec::new();
        let mut most_held = 0;
        self.run(inner, row, &mut |row| {
            let key = |(expr, _): &(Expr, bool)| {
                self.scope(row).term(expr).map_or(SortKey::UNBOUND, |id| SortKey::of(terms.key(id)))
            };
            rows.push((keys.iter().map(key).collect(), Row::from_slice(row)));
            // With a limit, only the best rows so far need be kept.
            if rows.len() / 2 > needed.max(1024) {
                rows.sort_by(compare);
                rows.truncate(needed);
            }
            if rows.len() > most_held {
                most_held = rows.len();
                self.query.hold(cost(row.len()) + keys.len() * size_of::<SortKey<'_>>())?;
            }
            Ok(())
        })?;
        rows.sort_by(compare);
        for (_, row) in &rows {
            self.query.meter.spend(1)?;
            sink(row)?;
        }
        Ok(())
    }

    pub fn group(&self, inner: &Operator, grouping: &Grouping, row: &[Id], sink: Sink<'_>) -> Flow {
        let scope = self.scope(row);
        let outputs = grouping.aggregates.iter().map(|&(var, _)| var);
        for (key, accumulators) in self.groups(inner, grouping)? {
            self.query.meter.spend(1)?;
            self.query.hold(0)?;
            // An aggregate that is an error leaves its variable unbound.
            let results = accumulators
                .into_iter()
                .map(|accumulator| accumulator.finish(&scope).unwrap_or(UNBOUND));
            let keys = grouping.keys.iter().copied().zip(key);
            joined(row, keys.chain(outputs.clone().zip(results)), sink)?;
        }
        Ok(())
    }

    /// The key and the accumulators of each group, in the order of their first solutions.
    fn groups<'g>(
        &self,
        inner: &Operator,
        grouping: &'g Grouping,
    ) -> Flow<Vec<(Row, Vec<Accumulator<'g>>)>> {
        let Grouping { keys, visible, .. } = grouping;
        let aggregates = || grouping.aggregates.iter().map(|(_, aggregate)| aggregate);
        let new_group = |key: Row| (key, aggregates().map(Accumulator::new).collect::<Vec<_>>());
        let counts_distinct_solutions =
            |aggregate: &Aggregate| aggregate.distinct && aggregate.expr.is_none();
        let remembers_solutions = aggregates().any(counts_distinct_solutions);
        let per_group = 2 * cost(keys.len()) + aggregates().len() * size_of::<Accumulator<'_>>();
        let mut per_row = 8 * aggregates().filter(|aggregate| aggregate.keeps_values()).count();
        if remembers_solutions {
            per_row += cost(visible.len());
        }

        let mut groups = Vec::new();
        // Without keys there is one group, even of no solutions.
        if keys.is_empty() {
            groups.push(new_group(Row::new()));
        }
        let mut numbers = Map::default();
        let mut seen = Set::default();
        let mut current = 0;
        self.run(inner, &Solution::from_elem(UNBOUND, self.query.width), &mut |row| {
            let mut held = per_row;
            let is_in_current = groups
                .get(current)
                .is_some_and(|(key, _)| keys.iter().zip(key).all(|(&var, &id)| row[var] == id));
            if !is_in_current {
                current = *numbers.entry(project(row, keys)).or_insert_with(|| {
                    held += per_group;
                    groups.push(new_group(project(row, keys)));
                    groups.len() - 1
                });
            }
            let is_repeat = remembers_solutions && !seen.insert(project(row, visible));
            let (_, accumulators) = &mut groups[current];
            for (accumulator, aggregate) in accumulators.iter_mut().zip(aggregates()) {
                if !(is_repeat && counts_distinct_solutions(aggregate)) {
                    accumulator.add(&self.scope(row));
                }
            }
            if held > 0 {
                self.query.hold(held)?;
            }
            Ok(())
        })?;
        Ok(groups)
    }
}
