//! The operators that hold solutions. All they hold counts against the query's memory limit.

use super::executor::{Executor, Sink, Solution, joined};
use crate::eval::Accumulator;
use crate::sparql::plan::{Grouping, Operator, SolutionTable};
use crate::store::Row;
use crate::syntax::{Aggregate, Expr, Var};
use crate::terms::id::{Id, NONE};
use crate::terms::{Map, Set};
use crate::values::SortKey;
use std::cmp::Ordering;
use std::rc::Rc;

fn project(row: &[Id], vars: &[Var]) -> Row {
    vars.iter().map(|&var| row[var]).collect()
}

/// What a stored row costs, with its place in a table.
fn cost(columns: usize) -> usize {
    2 * size_of::<Row>() + 4 * columns
}

impl Executor<'_> {
    pub fn collect(&self, inner: &Operator, vars: &[Var]) -> Option<Rc<SolutionTable>> {
        let mut rows = Vec::new();
        let finished = self.run(inner, &Solution::from_elem(NONE, self.query.width), &mut |row| {
            rows.push(project(row, vars));
            self.query.hold(cost(vars.len()))
        });
        finished.then(|| SolutionTable::new(vars.to_vec(), rows))
    }

    pub fn distinct(&self, inner: &Operator, vars: &[Var], row: &[Id], sink: Sink<'_>) -> bool {
        let mut seen = Set::default();
        self.run(inner, row, &mut |row| {
            !seen.insert(project(row, vars)) || self.query.hold(cost(vars.len())) && sink(row)
        })
    }

    pub fn order(
        &self,
        inner: &Operator,
        keys: &[(Expr, bool)],
        needed: usize,
        row: &[Id],
        sink: Sink<'_>,
    ) -> bool {
        let terms = self.query.terms;
        let compare = |a: &(Vec<SortKey<'_>>, Row), b: &(Vec<SortKey<'_>>, Row)| {
            let by_key =
                a.0.iter()
                    .zip(&b.0)
                    .zip(keys)
                    .map(|((a, b), key)| if key.1 { b.cmp_values(a) } else { a.cmp_values(b) });
            by_key.fold(Ordering::Equal, Ordering::then)
        };
        let (mut rows, mut most) = (Vec::new(), 0);
        let finished = self.run(inner, row, &mut |row| {
            let key = |(expr, _): &(Expr, bool)| {
                self.scope(row).term(expr).map_or(SortKey::Unbound, |id| SortKey::of(terms.key(id)))
            };
            rows.push((keys.iter().map(key).collect(), Row::from_slice(row)));
            // With a limit, only the best rows so far need be kept.
            if rows.len() / 2 > needed.max(1024) {
                rows.sort_by(compare);
                rows.truncate(needed);
            }
            let is_growth = rows.len() > most;
            most = most.max(rows.len());
            !is_growth || self.query.hold(cost(row.len()) + keys.len() * size_of::<SortKey<'_>>())
        });
        finished && {
            rows.sort_by(compare);
            rows.iter().all(|(_, row)| self.query.meter.spend(1) && sink(row))
        }
    }

    pub fn group(&self, inner: &Operator, grouping: &Grouping, row: &[Id], sink: Sink<'_>) -> bool {
        let Grouping { keys, aggregates, visible } = grouping;
        let start = || aggregates.iter().map(|fold| Accumulator::new(&fold.1)).collect::<Vec<_>>();
        let counts_solutions = |fold: &Aggregate| fold.distinct && fold.expr.is_none();
        let needs_seen = aggregates.iter().any(|fold| counts_solutions(&fold.1));
        let per_row = 8 * aggregates.iter().filter(|fold| fold.1.keeps_values()).count()
            + if needs_seen { cost(visible.len()) } else { 0 };
        // Without keys there is one group, even of no solutions.
        let mut groups: Vec<(Row, Vec<Accumulator<'_>>)> =
            keys.is_empty().then(|| (Row::new(), start())).into_iter().collect();
        let (mut numbers, mut seen, mut current) = (Map::default(), Set::default(), 0);
        let finished = self.run(inner, &Solution::from_elem(NONE, row.len()), &mut |row| {
            let mut held = per_row;
            if !groups
                .get(current)
                .is_some_and(|group| keys.iter().zip(&group.0).all(|(&key, &id)| row[key] == id))
            {
                current = *numbers.entry(project(row, keys)).or_insert_with(|| {
                    held += 2 * cost(keys.len()) + aggregates.len() * size_of::<Accumulator<'_>>();
                    groups.push((project(row, keys), start()));
                    groups.len() - 1
                });
            }
            let is_repeat = needs_seen && !seen.insert(project(row, visible));
            let wanted = groups[current]
                .1
                .iter_mut()
                .zip(aggregates)
                .filter(|(_, fold)| !(is_repeat && counts_solutions(&fold.1)));
            wanted.for_each(|(accumulator, _)| accumulator.add(&self.scope(row)));
            held == 0 || self.query.hold(held)
        });
        finished
            && groups.into_iter().all(|(key, accumulators)| {
                let results = accumulators
                    .into_iter()
                    .map(|accumulator| accumulator.finish(&self.scope(row)).unwrap_or(NONE));
                let bindings = keys
                    .iter()
                    .copied()
                    .zip(key)
                    .chain(aggregates.iter().map(|fold| fold.0).zip(results));
                self.query.meter.spend(1) && self.query.hold(0) && joined(row, bindings, sink)
            })
    }
}
