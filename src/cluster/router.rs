//! Sends each fact to just the sources that it matches, in one pass over the facts.

use super::flow::{Dataflow, FactSource, Place, Row, SHOWN, Values, project};
use super::messages::tautologies_of;
use crate::eval::Tautologies;
use crate::terms::id::{self, Id, NONE, pair};
use crate::terms::{Map, Set};
use smallvec::SmallVec;

pub struct Router {
    /// Each with the rows of its filter.
    sources: Vec<(FactSource, Set<Row>)>,
    /// Under `NONE`, those that take any triple.
    by_relation: Map<Id, Vec<usize>>,
    tautologies: Tautologies,
}

impl Router {
    pub fn new(dataflow: &Dataflow) -> Self {
        let mut by_relation: Map<Id, Vec<usize>> = Map::default();
        for (number, source) in dataflow.sources.iter().enumerate() {
            let listed = source.filter.as_ref().and_then(|table| {
                Some((
                    table,
                    table.vars.iter().position(|&var| Place::Var(var) == source.places[0])?,
                ))
            });
            let relations: Set<Id> = match (source.places[0], listed) {
                (Place::Const(relation), _) => [relation].into(),
                (_, Some((table, column))) => table
                    .rows
                    .iter()
                    .map(|row| row[column])
                    .filter(|&id| !id::is_helper(id))
                    .collect(),
                _ => [NONE].into(),
            };
            relations
                .into_iter()
                .for_each(|relation| by_relation.entry(relation).or_default().push(number));
        }
        let with_filter = |source: &FactSource| {
            (
                source.clone(),
                source.filter.iter().flat_map(|table| table.rows.iter().cloned()).collect(),
            )
        };
        Self {
            sources: dataflow.sources.iter().map(with_filter).collect(),
            by_relation,
            tautologies: tautologies_of(dataflow),
        }
    }

    pub fn route(&self, row: &[Id]) -> SmallVec<[(u64, Row); 4]> {
        let (is_marker, fact) = if row[0] == SHOWN { (true, &row[1..]) } else { (false, row) };
        let is_shown = || {
            is_marker
                || !id::is_internal(fact[0] | fact[1] | fact[2])
                    && !self.tautologies.has(fact[0], pair(fact[1], fact[2]))
        };
        let relations = [Some(fact[0]), (!id::is_helper(fact[0])).then_some(NONE)];
        let route = |&number: &usize| {
            let ((source, filter), mut values) =
                (&self.sources[number], Values::from_elem(NONE, fact.len()));
            let matches =
                source.places.iter().zip(fact).all(|(place, &id)| place.unify(id, &mut values))
                    && if source.is_viewed { is_shown() } else { !is_marker }
                    && source
                        .filter
                        .as_ref()
                        .is_none_or(|table| filter.contains(&project(&table.vars, &values)))
                    && source.tests.iter().all(|test| test.decide(&values) != Some(false));
            matches.then(|| (number as u64, project(&source.output, &values)))
        };
        relations
            .iter()
            .flatten()
            .filter_map(|relation| self.by_relation.get(relation))
            .flatten()
            .filter_map(route)
            .collect()
    }
}
