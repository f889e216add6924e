//! The operators that hold solutions. All they hold counts against the query's memory limit.

use super::executor::{Executor, Sink, Solution, joined};
use crate::budget::{Charge, Flow};
use crate::eval::Accumulator;
use crate::sparql::plan::{Grouping, Operator, SolutionTable};
use crate::store::Row;
use crate::syntax::{Aggregate, Expr, Var};
use crate::terms::id::{Id, UNBOUND};
use crate::terms::{Map, Set};
use crate::values::SortKey;
use std::rc::Rc;

/// Comparing this many bytes costs as much as hashing or parsing one.
const BYTES_PER_COMPARED: usize = 32;

fn project(row: &[Id], vars: &[Var]) -> Row {
    vars.iter().map(|&var| row[var]).collect()
}

/// What a stored row costs, with its place in a table.
fn cost(columns: usize) -> usize {
    2 * size_of::<Row>() + 4 * columns
}

impl Executor<'_> {
    pub fn collect(&self, inner: &Operator, vars: &[Var]) -> Flow<Rc<SolutionTable>> {
        let mut rows = self.query.held::<Vec<Row>>(cost(vars.len()));
        self.run(inner, &Solution::from_elem(UNBOUND, self.query.width), &mut |row| {
            rows.push(project(row, vars))
        })?;
        Ok(SolutionTable::new(vars.to_vec(), rows.keep()?))
    }

    pub fn distinct(&self, inner: &Operator, vars: &[Var], row: &[Id], sink: Sink<'_>) -> Flow {
        let mut seen = self.query.held::<Set<Row>>(cost(vars.len()));
        self.run(inner, row, &mut |row| {
            if seen.insert(project(row, vars))? { sink(row) } else { Ok(()) }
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
        let (terms, budget) = (self.query.terms, self.query.meter.budget);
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
        let mut rows =
            self.query.held::<Vec<_>>(cost(row.len()) + keys.len() * size_of::<SortKey<'_>>());
        let mut long_numbers = self.query.account().charge();
        let mut most_bytes = 0;
        self.run(inner, row, &mut |row| {
            let mut bytes = 0;
            let key = |(expr, _): &(Expr, bool)| {
                let Some(id) = self.scope(row).term(expr) else { return SortKey::UNBOUND };
                let key = terms.key(id);
                bytes += key.len();
                SortKey::of(key)
            };
            let sort_keys: Vec<_> = keys.iter().map(key).collect();
            long_numbers.add(sort_keys.iter().map(SortKey::own_bytes).sum())?;
            rows.push((sort_keys, Row::from_slice(row)))?;
            most_bytes = most_bytes.max(bytes);
            // With a limit, only the best rows so far need be kept.
            if rows.len() / 2 > needed.max(1024) {
                rows.sort_by(budget, most_bytes / BYTES_PER_COMPARED, compare)?;
                rows.truncate(needed);
                long_numbers = self.query.account().charge();
                long_numbers
                    .add(rows.iter().flat_map(|(keys, _)| keys).map(SortKey::own_bytes).sum())?;
            }
            budget.work(bytes)
        })?;
        rows.sort_by(budget, most_bytes / BYTES_PER_COMPARED, compare)?;
        for (_, row) in rows.iter() {
            self.query.meter.spend(1)?;
            sink(row)?;
        }
        Ok(())
    }

    pub fn group(&self, inner: &Operator, grouping: &Grouping, row: &[Id], sink: Sink<'_>) -> Flow {
        let scope = self.scope(row);
        let outputs = grouping.aggregates.iter().map(|&(var, _)| var);
        let mut charge = self.query.account().charge();
        for (key, accumulators) in self.groups(inner, grouping, &mut charge)? {
            self.query.meter.spend(1)?;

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
        charge: &mut Charge<'_>,
    ) -> Flow<Vec<(Row, Vec<Accumulator<'g>>)>> {
        let Grouping { keys, visible, .. } = grouping;
        let aggregates = || grouping.aggregates.iter().map(|(_, aggregate)| aggregate);
        let new_group = |key: Row| (key, aggregates().map(Accumulator::new).collect::<Vec<_>>());
        let counts_distinct_solutions =
            |aggregate: &Aggregate| aggregate.distinct && aggregate.expr.is_none();
        let remembers_solutions = aggregates().any(counts_distinct_solutions);
        let per_group = 2 * cost(keys.len()) + aggregates().len() * size_of::<Accumulator<'_>>();

        let mut groups = Vec::new();
        // Without keys there is one group, even of no solutions.
        if keys.is_empty() {
            groups.push(new_group(Row::new()));
        }
        let mut numbers = Map::default();
        let mut seen = self.query.held::<Set<Row>>(cost(visible.len()));
        let mut current = 0;
        self.run(inner, &Solution::from_elem(UNBOUND, self.query.width), &mut |row| {
            let is_in_current = groups
                .get(current)
                .is_some_and(|(key, _)| keys.iter().zip(key).all(|(&var, &id)| row[var] == id));
            if !is_in_current {
                current = *numbers.entry(project(row, keys)).or_insert(groups.len());
                if current == groups.len() {
                    charge.add(per_group)?;
                    groups.push(new_group(project(row, keys)));
                }
            }
            let is_repeat = remembers_solutions && !seen.insert(project(row, visible))?;
            let (_, accumulators) = &mut groups[current];
            for (accumulator, aggregate) in accumulators.iter_mut().zip(aggregates()) {
                if !(is_repeat && counts_distinct_solutions(aggregate)) {
                    accumulator.add(&self.scope(row), charge)?;
                }
            }

            Ok(())
        })?;
        Ok(groups)
    }
}
